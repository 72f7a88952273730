#include "io/input/bank_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "io/hdf5/hdf5_input.hpp"
#include "io/sha256.hpp"
#include "io/size_limits.hpp"
#include "io/text/ligolw.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted = "a bank in PyCBC's HDF layout or in LIGO_LW";

struct BankColumn {
  std::string_view name;
  std::string_view units;
  std::string_view description;
  Interval allowed;
  double& (*of)(BankRow&);
};

constexpr std::array<BankColumn, 5> bank_columns{{
    {"mass1", "Msun", "the first mass", Binary::allowed_mass_msun,
     [](BankRow& row) -> double& { return row.binary.mass1_msun; }},
    {"mass2", "Msun", "the second mass", Binary::allowed_mass_msun,
     [](BankRow& row) -> double& { return row.binary.mass2_msun; }},
    {"spin1z", "1", "the first body's aligned spin", Binary::allowed_spin,
     [](BankRow& row) -> double& { return row.binary.spin1z; }},
    {"spin2z", "1", "the second body's aligned spin", Binary::allowed_spin,
     [](BankRow& row) -> double& { return row.binary.spin2z; }},
    {"f_lower",
     "Hz",
     "where the template starts, if above the band's start",
     {0, 1e6},
     [](BankRow& row) -> double& { return row.f_lower_hz; }},
}};

BankTable table_of_size(std::uint64_t size) {
  require_one_to(BankTable::max_templates, size, "templates");
  return {std::vector<BankRow>(size)};
}

void fill_column(const BankColumn& column, const std::vector<double>& values,
                 std::vector<BankRow>& rows) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!column.allowed.contains(values[i])) {
      throw input_error("template {} has {} = {}. Keep it from {} to {}, or remove it.", i,
                        column.name, values[i], column.allowed.low, column.allowed.high);
    }
    column.of(rows[i]) = values[i];
  }
}

/// PyCBC needs only that different templates have different hashes, and equal ones the same.
std::int64_t hash_of(const BankRow& row) {
  const Binary& binary = row.binary;
  const std::string digest =
      sha256(fmt::format("{} {} {} {} {}", binary.mass1_msun, binary.mass2_msun, binary.spin1z,
                         binary.spin2z, row.f_lower_hz));
  return std::stoll(digest.substr(0, 15), nullptr, 16);
}

BankTable from_ligolw(std::string_view bytes) {
  LigoLwTable read =
      read_ligolw(bytes, {.table = "sngl_inspiral",
                          .wanted = wanted,
                          .max_rows = BankTable::max_templates,
                          .number_columns = {"mass1", "mass2", "spin1z", "spin2z", "alpha6"}});
  if (!read.numbers.contains("mass1") || !read.numbers.contains("mass2"))
    throw input_error("that is a table without mass1 and mass2. Give {}.", wanted);
  BankTable table = table_of_size(read.rows);
  for (const BankColumn& column : bank_columns) {
    const auto found = read.numbers.find(column.name == "f_lower" ? "alpha6" : column.name);
    if (found == read.numbers.end()) continue;
    // The columns are single precision, as a bank's HDF copy is. An empty cell is unset.
    for (double& value : found->second) value = std::isnan(value) ? 0 : static_cast<float>(value);
    fill_column(column, found->second, table.rows);
  }
  return table;
}

}  // namespace

BankTable parse_bank(std::string_view bytes) {
  if (!is_hdf5(bytes)) return from_ligolw(bytes);
  return read_hdf5_input(bytes, [&](const hdf5::Group& root) {
    if (const FileKind kind = kind_of_hdf5(root); kind != FileKind::bank) refuse_as(kind, wanted);
    return read_bank_columns(root);
  });
}

std::vector<std::int64_t> template_hashes(const BankTable& table) {
  std::vector<std::int64_t> hashes = table.hashes;
  if (hashes.empty()) std::ranges::transform(table.rows, std::back_inserter(hashes), hash_of);
  return hashes;
}

BankTable read_bank_columns(const hdf5::Group& group) {
  BankTable table = table_of_size(group.dataset("mass1").size());
  for (const BankColumn& column : bank_columns) {
    if (!group.has_dataset(std::string(column.name))) continue;
    const hdf5::Dataset dataset = column_like(group, std::string(column.name), "mass1");
    if (!dataset.holds_numbers())
      throw input_error("its {} does not hold numbers. Store it as floats.", column.name);
    fill_column(column, dataset.read<double>(), table.rows);
  }
  if (group.has_dataset("template_hash"))
    table.hashes = column_like(group, "template_hash", "mass1").read<std::int64_t>();
  if (group.has_dataset("approximant")) {
    const auto names = column_like(group, "approximant", "mass1").read_texts();
    const std::set<std::string> distinct(names.begin(), names.end());
    table.approximants.assign(distinct.begin(), distinct.end());
  }
  return table;
}

void write_bank_columns(const ArrayWriter& writer, const BankTable& table) {
  for (const BankColumn& column : bank_columns) {
    std::vector<double> values;
    values.reserve(table.rows.size());
    for (BankRow row : table.rows) values.push_back(column.of(row));
    writer.write({std::string(column.name), column.units, column.description}, values);
  }
  if (!table.hashes.empty())
    writer.write({"template_hash", "1", "the template's identifier in PyCBC"}, table.hashes);
}

void write_bank_file(const std::filesystem::path& path, BankTable table,
                     std::string_view approximant, double minimal_match) {
  table.hashes = template_hashes(table);
  std::vector<std::string> parameters{"approximant", "template_hash"};
  for (const BankColumn& column : bank_columns) parameters.emplace_back(column.name);

  write_hdf5_file(path, {"pycbc-bank", "1.0", hdf5::Checksum::fletcher32},
                  [&](const ArrayWriter& root) {
                    root.group().set("parameters", parameters);
                    root.group().set("minimal_match", minimal_match);
                    write_bank_columns(root, table);
                    root.write_texts("approximant", std::string(approximant), {table.rows.size()});
                  });
}

}  // namespace gwchi2

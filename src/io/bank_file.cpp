#include "io/bank_file.hpp"

#include <fmt/format.h>

#include <array>
#include <set>

#include "gwchi2/error.hpp"
#include "io/files.hpp"
#include "io/hdf5_input.hpp"
#include "io/text_lines.hpp"

namespace gwchi2 {
namespace {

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

std::string_view what_else(const hdf5::Group& root) {
  if (root.has_group("strain")) return "strain data";
  if (root.has_group("populations")) return "a campaign's result";
  return "an HDF5 file without the datasets mass1 and mass2";
}

hdf5::Dataset column_of(const hdf5::Group& group, const std::string& name, std::uint64_t rows) {
  hdf5::Dataset dataset = group.dataset(name);
  if (dataset.size() == rows) return dataset;
  throw InputError(fmt::format("its {} has {} values, and mass1 has {}. Give each template one.",
                               name, dataset.size(), rows));
}

void read_column(const hdf5::Group& group, const BankColumn& column, std::vector<BankRow>& rows) {
  const hdf5::Dataset dataset = column_of(group, std::string(column.name), rows.size());
  if (!dataset.holds_numbers()) {
    throw InputError(fmt::format("its {} does not hold numbers. Store it as floats.", column.name));
  }
  const std::vector<double> values = dataset.read<double>();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!column.allowed.contains(values[i])) {
      throw InputError(fmt::format("template {} has {} = {}. Keep it from {} to {}, or remove it.",
                                   i, column.name, values[i], column.allowed.low,
                                   column.allowed.high));
    }
    column.of(rows[i]) = values[i];
  }
}

/// PyCBC asks only that they be distinct, and the same for the same template.
std::int64_t hash_of(const BankRow& row) {
  const Binary& binary = row.binary;
  const std::string digest =
      sha256(fmt::format("{} {} {} {} {}", binary.mass1_msun, binary.mass2_msun, binary.spin1z,
                         binary.spin2z, row.f_lower_hz));
  return std::stoll(digest.substr(0, 15), nullptr, 16);
}

}  // namespace

BankTable parse_bank(std::string_view bytes) {
  const auto not_a_bank = [](std::string_view kind) {
    return InputError(fmt::format("that is {}. Give a bank in PyCBC's HDF layout.", kind));
  };
  if (!is_hdf5(bytes)) throw not_a_bank(kind_of_file(bytes));
  return read_hdf5_input(bytes, [&](const hdf5::Group& root) {
    if (!root.has_dataset("mass1") || !root.has_dataset("mass2")) throw not_a_bank(what_else(root));
    if (root.has_dataset("tc")) throw not_a_bank("a file of injections");
    return read_bank_columns(root);
  });
}

BankTable read_bank_columns(const hdf5::Group& group) {
  const std::uint64_t size = group.dataset("mass1").size();
  if (size == 0 || size > BankTable::most_templates) {
    throw InputError(fmt::format("it has {} templates. Give a bank of 1 to {}.", size,
                                 BankTable::most_templates));
  }
  BankTable table{std::vector<BankRow>(size)};
  for (const BankColumn& column : bank_columns) {
    if (group.has_dataset(std::string(column.name))) read_column(group, column, table.rows);
  }
  if (group.has_dataset("template_hash")) {
    table.hashes = column_of(group, "template_hash", size).read<std::int64_t>();
  }
  if (group.has_dataset("approximant")) {
    const auto names = column_of(group, "approximant", size).read_texts();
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
  if (!table.hashes.empty()) {
    writer.write({"template_hash", "1", "the template's identifier in PyCBC"}, table.hashes);
  }
}

void write_bank_file(const std::filesystem::path& path, BankTable table,
                     std::string_view approximant, double minimal_match) {
  if (table.hashes.empty()) {
    for (const BankRow& row : table.rows) table.hashes.push_back(hash_of(row));
  }
  std::vector<std::string> parameters{"approximant", "template_hash"};
  for (const BankColumn& column : bank_columns) parameters.emplace_back(column.name);

  write_hdf5_file(path, "pycbc-bank", [&](const ArrayWriter& root) {
    root.group().set("parameters", parameters);
    root.group().set("minimal_match", minimal_match);
    write_bank_columns(root, table);
    root.group().make_texts("approximant", std::string(approximant), table.rows.size());
  });
}

}  // namespace gwchi2

#include "io/input/bank_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "io/hdf5/hdf5_input.hpp"
#include "io/input/file_columns.hpp"
#include "io/input/template_hash.hpp"
#include "io/size_limits.hpp"
#include "io/text/ligolw.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted_bank = "a bank in PyCBC's HDF layout or in LIGO_LW";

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

/// What follows from the parameters that we read, or describes a trigger or the bank's making.
FileColumns::Harmless harmless_in(const BankTable& table) {
  const bool has_spins = std::ranges::any_of(table.rows, [](const BankRow& row) {
    return row.binary.spin1z != 0 || row.binary.spin2z != 0;
  });
  return std::string(has_spins ? "chi chi_eff " : "") +
         "mchirp mtotal eta q tau? ttotal psi? gamma? *duration sigmasq *_id ifo search channel "
         "*_time *_time_ns end_time_gmst snr *chisq *chisq_dof eff_distance coa_phase amplitude "
         "template_hash compressed_waveforms fibres ranking population empty_output_file "
         "amp*_order=0 phase_order=7 phase_order=8 spin_order=7";
}

/// `f_lower` is the name of that column.
BankTable take_bank(FileColumns& columns, std::string_view f_lower = "f_lower") {
  BankTable table{std::vector<BankRow>(columns.rows())};
  for (const BankColumn& column : bank_columns) {
    if (const auto values =
            columns.take_numbers({column.name == "f_lower" ? f_lower : column.name}))
      fill_column(column, *values, table.rows);
  }
  if (const auto names = columns.take_texts({"approximant"})) {
    const std::set<std::string> distinct(names->begin(), names->end());
    table.approximants.assign(distinct.begin(), distinct.end());
  }
  if (const auto match = columns.take_numbers({"minimal_match", "min_match"}))
    table.minimal_match = match->front();
  return table;
}

void warn_of_unused(const FileColumns& columns, const BankTable& table, Warnings& warnings) {
  columns.warn_of_unused(harmless_in(table),
                         "Its templates take only mass1, mass2, spin1z, spin2z and f_lower. Rename "
                         "what is one of those, and remove the rest.",
                         warnings);
}

FileColumns columns_of(const hdf5::Group& group) {
  const std::uint64_t rows = group.dataset("mass1").size();
  require_one_to(BankTable::max_templates, rows, "templates");
  return {group, rows};
}

BankTable from_hdf5(const hdf5::Group& root, Warnings& warnings) {
  if (const FileKind kind = kind_of_hdf5(root); kind != FileKind::bank)
    refuse_as(kind, wanted_bank);
  FileColumns columns = columns_of(root);
  BankTable table = take_bank(columns);
  table.hashes = hashes_in(root, table.rows.size());
  warn_of_unused(columns, table, warnings);
  if (root.has_dataset("template_hash") &&
      root.dataset("template_hash").element().kind == hdf5::Element::Kind::real) {
    warnings.emplace_back(
        "its template_hash holds floats, which have lost digits. Remove it, or store integers.");
  }
  return table;
}

BankTable from_ligolw(std::string_view bytes, Warnings& warnings) {
  LigoLwTable read =
      read_ligolw(bytes, {.table = "sngl_inspiral",
                          .wanted = wanted_bank,
                          .max_rows = BankTable::max_templates,
                          .number_columns = {"mass1", "mass2", "spin1z", "spin2z", "alpha6"}});
  if (!read.numbers.contains("mass1") || !read.numbers.contains("mass2"))
    throw input_error("that is a table without mass1 and mass2. Give {}.", wanted_bank);
  require_one_to(BankTable::max_templates, read.rows, "templates");
  // The columns are single precision, as a bank's HDF copy is. An empty cell is unset.
  for (auto& [name, values] : read.numbers) {
    for (double& value : values) value = std::isnan(value) ? 0 : static_cast<float>(value);
  }
  FileColumns columns(std::move(read));
  BankTable table = take_bank(columns, "alpha6");
  table.hashes = hashes_as<float>(table.rows);
  warn_of_unused(columns, table, warnings);
  return table;
}

}  // namespace

BankTable parse_bank(std::string_view bytes, Warnings& warnings) {
  if (!is_hdf5(bytes)) return from_ligolw(bytes, warnings);
  return read_hdf5_input(bytes, [&](const hdf5::Group& root) { return from_hdf5(root, warnings); });
}

BankTable read_bank_columns(const hdf5::Group& group) {
  FileColumns columns = columns_of(group);
  BankTable table = take_bank(columns);
  if (group.has_dataset("template_hash")) table.hashes = hashes_in(group, table.rows.size());
  return table;
}

void write_bank_columns(const ArrayWriter& writer, std::span<const BankRow> rows,
                        const TemplateHashes& hashes) {
  for (const BankColumn& column : bank_columns) {
    std::vector<double> values;
    values.reserve(rows.size());
    for (BankRow row : rows) values.push_back(column.of(row));
    writer.write({std::string(column.name), column.units, column.description}, values);
  }
  const std::vector<std::int64_t>& bits = hashes.values;
  if (bits.empty()) return;
  hashes.are_unsigned
      ? writer.write(hash_heading(), std::vector<std::uint64_t>(bits.begin(), bits.end()))
      : writer.write(hash_heading(), bits);
}

Heading hash_heading() { return {"template_hash", "1", "the template's identifier in PyCBC"}; }

void write_bank_for_pycbc(const ArrayWriter& root, BankTable table, std::string_view approximant) {
  std::vector<std::string> parameters{"approximant", "template_hash"};
  for (const BankColumn& column : bank_columns) parameters.emplace_back(column.name);
  root.group().set("parameters", parameters);
  table.hashes = template_hashes(table);
  write_bank_columns(root, table.rows, table.hashes);
  root.write_texts("approximant", std::string(approximant), {table.rows.size()});
}

void write_bank_file(const std::filesystem::path& path, const BankTable& table,
                     std::string_view approximant, double minimal_match) {
  write_hdf5_file(path, {"pycbc-bank", "1.0", hdf5::Checksum::fletcher32},
                  [&](const ArrayWriter& root) {
                    root.group().set("minimal_match", minimal_match);
                    write_bank_for_pycbc(root, table, approximant);
                  });
}

}  // namespace gwchi2

#pragma once

#include <filesystem>
#include <string_view>

#include "bank/bank.hpp"
#include "core/warnings.hpp"
#include "io/hdf5/hdf5_output.hpp"

namespace gwchi2 {

/// A bank in PyCBC's HDF layout: one dataset for each parameter, at the root. Or a LIGO_LW
/// sngl_inspiral table, plain or gzipped.
[[nodiscard]] BankTable parse_bank(std::string_view bytes, Warnings& warnings);

/// Reads a bank that we stored, from any group. Throws hdf5::Error if the file is damaged.
[[nodiscard]] BankTable read_bank_columns(const hdf5::Group& group);

void write_bank_columns(const ArrayWriter& writer, std::span<const BankRow> rows,
                        const TemplateHashes& hashes);

[[nodiscard]] Heading hash_heading();

/// Writes all that PyCBC needs of a bank.
void write_bank_for_pycbc(const ArrayWriter& root, BankTable table, std::string_view approximant);

void write_bank_file(const std::filesystem::path& path, const BankTable& table,
                     std::string_view approximant, double minimal_match);

}  // namespace gwchi2

#pragma once

#include <optional>

#include "campaign/input_files.hpp"
#include "core/options.hpp"
#include "search/placement.hpp"

namespace gwchi2 {

/// The [bank] section.
struct BankSpec {
  const Approximant* approximant = nullptr;
  double minimal_match = 0;
  BankRegion region;
  BankTable table;  ///< from a file; without one, it has no rows until they are placed

  std::optional<DataSpace> placement_space;  ///< if its noise curve is not the data's

  [[nodiscard]] bool needs_placing() const { return table.rows.empty(); }
};

[[nodiscard]] const Options& bank_options();

/// Nothing if it adds a fault. Without a space, it checks what it can.
[[nodiscard]] std::optional<BankSpec> read_bank(Section& section, const DataSpace* space,
                                                InputFiles& files, Faults& faults);

/// For a bank that was read without a space: all its checks but that templates fit the segment.
void check_without_segment(Section& section, const BankSpec& spec, const DataSpace& space,
                           Faults& faults);

/// With no approximant in the section, the one that a file's rows name is the default.
void default_to_files_approximant(OptionReader& reader, const std::vector<std::string>& names);

/// The model that the key approximant names. Null if it adds a fault.
[[nodiscard]] const Approximant* read_approximant(OptionReader& reader);

/// Warns of the first of `binaries` that lies outside the model's calibrated range.
void warn_of_calibration(OptionReader& reader, const Waveform& waveform,
                         std::span<const Binary> binaries);

/// Each throws an InputError that speaks of `what`, such as "template 3".
void require_power_in_band(const DataSpace& space, const Waveform& waveform, const BankRow& row,
                           const std::string& what);
void require_fits_segment(const DataSpace& space, const BankRow& row, const std::string& what);

}  // namespace gwchi2

#pragma once

#include <span>
#include <string>
#include <vector>

#include "bank/bank.hpp"
#include "core/options.hpp"

/// Chooses the model of a bank or of signals, and checks their binaries against it.
namespace gwchi2 {

/// With no approximant in the section, the one that a file's rows name is the default.
void default_to_files_approximant(OptionReader& reader, const std::vector<std::string>& names);

/// The model that the key approximant names. Null if it adds a fault.
[[nodiscard]] const Approximant* read_approximant(OptionReader& reader);

/// The same for signals, whose model may also be python_approximant().
[[nodiscard]] const Approximant* read_signal_approximant(OptionReader& reader);

/// Stands for the section's own Python function, and so has no `make`.
[[nodiscard]] const Approximant& python_approximant();

/// Warns of the first of `binaries` that lies outside the model's calibrated range.
void warn_of_calibration(OptionReader& reader, const Waveform& waveform,
                         std::span<const Binary> binaries);

/// Each throws an InputError that speaks of `what`, such as "template 3".
void require_power_in_band(const DataSpace& space, const Waveform& waveform, const BankRow& row,
                           const std::string& what);
void require_fits_segment(const DataSpace& space, const BankRow& row, const std::string& what);

}  // namespace gwchi2

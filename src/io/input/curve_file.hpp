#pragma once

#include <string_view>

#include "campaign/input_files.hpp"
#include "core/warnings.hpp"

namespace gwchi2 {

/// A noise curve from two columns of text, plain or gzipped, which may come in any order with rows
/// that repeat. Or from PyCBC's or gwpy's HDF5, or from LIGO_LW. Those can hold a curve for each of
/// several detectors, and then `detector` chooses.
[[nodiscard]] DetectorCurve parse_noise_curve(std::string_view bytes, InputFiles::Density density,
                                              std::string_view detector, Warnings& warnings);

}  // namespace gwchi2

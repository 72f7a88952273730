#pragma once

#include <string_view>

#include "campaign/input_files.hpp"
#include "core/warnings.hpp"

namespace gwchi2 {

/// A table of glitches, as text with a header or as a compound HDF5 dataset. Columns are
/// found by name. A line of text that exactly repeats another is read once.
[[nodiscard]] ParameterTable parse_glitch_table(std::string_view bytes, const TableColumns& columns,
                                                Warnings& warnings);

/// One GPS time on each line, PyCBC's gating file, or a table's column gps, GPStime, event_time or
/// time. They become the column gps.
[[nodiscard]] ParameterTable parse_glitch_times(std::string_view bytes, Warnings& warnings);

}  // namespace gwchi2

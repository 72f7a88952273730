#pragma once

#include <string_view>
#include <vector>

#include "io/text/number_table.hpp"
#include "strain/strain.hpp"

/// Lists of GPS times. Each may be empty. An InputError completes "key = value, but".
namespace gwchi2 {

/// A table of numbers with GPS times among them, from text that is not gzipped.
[[nodiscard]] std::vector<NumberRow> parse_rows_of_times(std::string_view text);

/// PyCBC's gating file: on each line a time, the half-width of the zeros, and the taper's length.
[[nodiscard]] std::vector<Gate> parse_gates(std::string_view bytes);

/// Text with a start and an end on each line, or SegWizard's, which adds a duration and perhaps a
/// row number. Or a LIGO_LW segment table.
[[nodiscard]] std::vector<Interval> parse_segments(std::string_view bytes);

}  // namespace gwchi2

#include "io/input/segment_file.hpp"

#include <algorithm>
#include <cmath>

#include "core/faults.hpp"
#include "core/text.hpp"
#include "io/signatures.hpp"
#include "io/text/gzip.hpp"
#include "io/text/ligolw.hpp"
#include "io/text/number_table.hpp"
#include "io/text/text_lines.hpp"
#include "strain/strain_spec.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view wanted_segments =
    "segments as text or in LIGO_LW. gwpy's SegmentList.write(\"segments.txt\") converts others";

bool may_hold_gps_time(std::string_view line) {
  const auto words = split(line, " \t,;-()[]");
  return std::ranges::any_of(words, [](std::string_view word) {
    return parse_number(word) > 1e8 || parse_number(word.substr(0, 10)) > 1e8;
  });
}

Interval checked(Interval gps, std::string_view place, std::size_t number) {
  if (allowed_gps.contains(gps.low) && allowed_gps.contains(gps.high) && gps.low <= gps.high)
    return gps;
  throw input_error("its {} {} runs from GPS {} to {}. Give a start, and then a later end.", place,
                    number, gps.low, gps.high);
}

Interval segment_in(const NumberRow& row) {
  const std::vector<double>& values = row.values;
  const std::size_t start = values.size() == 4 ? 1 : 0;
  // Durations are printed to the millisecond or better.
  if (values.size() == 2 || (values.size() == start + 3 &&
                             std::abs(values[start + 1] - values[start] - values.back()) < 1e-2))
    return checked({values[start], values[start + 1]}, "line", row.line);
  throw input_error(
      "line {} is no segment. Give START END, or START END DURATION, with a row number before "
      "those three if you like.",
      row.line);
}

std::vector<Interval> from_ligolw(std::string_view bytes) {
  LigoLwTable table = read_ligolw(
      bytes, {.table = "segment",
              .wanted = wanted_segments,
              .max_rows = 10'000'000,
              .number_columns = {"start_time", "start_time_ns", "end_time", "end_time_ns"}});
  if (table.examples["segment_def_id"].size() > 1) {
    throw InputError(
        "it holds several lists of segments. Write the one that you mean as text, with "
        "ligolw_print or gwpy.");
  }
  const auto time = [&](const std::string& name, std::size_t row) {
    if (!table.numbers.contains(name))
      throw input_error("its table segment has no column {}. Add it.", name);
    const std::vector<double>& nanoseconds = table.numbers[name + "_ns"];
    return table.numbers[name][row] + (nanoseconds.empty() ? 0 : 1e-9 * nanoseconds[row]);
  };
  std::vector<Interval> segments;
  segments.reserve(table.rows);
  for (std::size_t row = 0; row < table.rows; ++row)
    segments.push_back(checked({time("start_time", row), time("end_time", row)}, "row", row));
  return segments;
}

}  // namespace

std::vector<NumberRow> parse_rows_of_times(std::string_view text) {
  const std::vector<TextLine> lines = text.empty() ? std::vector<TextLine>() : text_lines(text);
  if (lines.empty()) return {};
  std::vector<NumberRow> rows = parse_number_table(text);
  // What is skipped as a title must not be a damaged row.
  for (const auto& [number, line] : lines) {
    if (number >= rows.front().line) break;
    if (!may_hold_gps_time(line)) continue;
    throw input_error(
        "line {} has both words and a GPS time. Fix it, or start it with # to skip it.", number);
  }
  return rows;
}

std::vector<Gate> parse_gates(std::string_view bytes) {
  constexpr Interval allowed_s{0, 1e4};
  std::vector<Gate> gates;
  for (const auto& [line, values] : parse_rows_of_times(unpacked(bytes))) {
    if (values.size() != 3 || !allowed_gps.contains(values[0]) || !allowed_s.contains(values[1]) ||
        !allowed_s.contains(values[2])) {
      throw input_error(
          "line {} is no gate. Give a GPS time, a half-width and a taper, the last two from {} to "
          "{} s.",
          line, allowed_s.low, allowed_s.high);
    }
    gates.push_back(Gate::around(values[0], values[1], values[2]));
  }
  return gates;
}

std::vector<Interval> parse_segments(std::string_view bytes) {
  const std::string text = unpacked(bytes);
  const FileKind kind = kind_of_file(text);
  if (kind == FileKind::xml) return from_ligolw(text);
  if (kind != FileKind::text && kind != FileKind::empty) refuse_as(kind, wanted_segments);
  if (text.starts_with('{')) throw input_error("that is JSON. Give {}.", wanted_segments);
  std::vector<Interval> segments;
  std::ranges::transform(parse_rows_of_times(text), std::back_inserter(segments), segment_in);
  return segments;
}

}  // namespace gwchi2

#include "io/text/number_table.hpp"

#include <algorithm>
#include <array>
#include <boost/tokenizer.hpp>
#include <cmath>
#include <limits>
#include <utility>

#include "core/decimal.hpp"
#include "core/faults.hpp"
#include "core/text.hpp"
#include "io/text/text_lines.hpp"

namespace gwchi2 {
namespace {

/// Whether the commas in `line` separate cells. Otherwise they are decimal marks.
bool commas_separate_cells(std::string_view line) {
  if (line.find_first_of(" \t") == std::string_view::npos) return true;
  return std::ranges::any_of(std::array{", ", ",\t", " ,", "\t,", "\",", ",\""},
                             [&](const char* pair) { return line.find(pair) != line.npos; });
}

char separator_of(std::string_view line) {
  if (const std::size_t at = line.find_first_of(";|"); at != line.npos) return line[at];
  return commas_separate_cells(line) ? ',' : ' ';
}

/// A line that is not all numbers.
struct LineWithText {
  std::size_t line = 0;
  std::vector<std::string> cells;
  std::size_t first_text_cell = 0;

  /// A number with a fraction suggests a damaged row: those in titles and headers are whole.
  [[nodiscard]] bool has_fraction() const {
    return std::ranges::any_of(cells, [](const std::string& cell) {
      const auto number = DecimalMark().parse(cell, 1);
      return number && std::isfinite(*number) && *number != std::floor(*number);
    });
  }

  /// Whether it has that many cells, or ends in that many numbers, and a fraction among them.
  [[nodiscard]] bool may_be_row_of(std::size_t columns) const {
    if (cells.size() == columns && has_fraction()) return true;
    LineWithText last;
    for (const std::string& cell : cells) {
      for (const std::string_view word : split(cell, " \t,")) {
        last.cells.emplace_back(word);
        if (!parse_number(word)) last.cells.clear();
      }
    }
    return columns > 1 && last.cells.size() == columns && last.has_fraction();
  }

  [[noreturn]] void refuse(
      std::string_view remedy = "Fix it, or start the line with # to skip it.") const {
    throw input_error("line {} has \"{}\", which is not a number. {}", line,
                      excerpt(cells[first_text_cell]), remedy);
  }
};

/// Cuts the remarks off the ends of a table's rows.
class RemarkCutter {
 public:
  /// The cells before a remark, if the line has one. They are two or more numbers, and one has a
  /// fraction, unlike those of a title. A remark may hold any separator, so each is tried.
  std::optional<std::vector<std::string>> cells_before_remark(const TextLine& line) {
    for (const char separator : {separator_of(line.text), '\t', ',', ' '}) {
      LineWithText row{line.number, cells_of(line.text, separator)};
      const auto text = std::ranges::find_if(
          row.cells, [](const std::string& cell) { return !DecimalMark().parse(cell, 1); });
      if (text == row.cells.end()) return std::nullopt;
      row.first_text_cell = static_cast<std::size_t>(text - row.cells.begin());
      LineWithText numbers{line.number, {row.cells.begin(), text}};
      if (numbers.cells.size() < 2 || !numbers.has_fraction()) continue;
      if (!first_ || row.first_text_cell < first_->first_text_cell) first_ = row;
      return std::move(numbers.cells);
    }
    return std::nullopt;
  }

  /// Text in a column that also has numbers is no remark, but a damaged number.
  void cut(std::vector<NumberRow>& rows) const {
    for (NumberRow& row : rows) {
      for (; first_ && row.values.size() > first_->first_text_cell; row.values.pop_back()) {
        if (!std::isnan(row.values.back())) first_->refuse();
      }
    }
  }

 private:
  std::optional<LineWithText> first_;  // whose remark starts furthest to the left
};

}  // namespace

std::vector<std::string> cells_of(const std::string& line, char separator) {
  const bool blanks = separator == ' ';
  const boost::escaped_list_separator<char> quoting("", blanks ? " \t" : std::string(1, separator),
                                                    "\"");
  std::vector<std::string> cells;
  for (const std::string& cell : boost::tokenizer(line, quoting)) {
    if (!cell.empty() || !blanks) cells.emplace_back(unquoted(trimmed(cell)));
  }
  return cells;
}

void require_plain_unit(std::string_view heading) {
  constexpr std::array<std::string_view, 11> scaled{"khz", "mhz", "ms",     "msec",    "us", "µs",
                                                    "ns",  "deg", "degree", "degrees", "°"};
  const std::string text = lower_case(heading);
  for (const std::string_view word : split(text, " \t_/()[]\"'")) {
    if (std::ranges::count(scaled, word) == 0) continue;
    throw input_error(
        "it has a column in \"{}\", and gwchi2 converts no units. Give seconds, Hz and radians.",
        excerpt(heading));
  }
}

std::optional<double> DecimalMark::parse(std::string cell, std::size_t line) {
  constexpr std::array<std::string_view, 6> missing{"", "na", "n/a", "#n/a", "null", "none"};
  const std::size_t mark = cell.find_first_of(",.");
  if (mark == std::string::npos) {
    if (std::ranges::count(missing, lower_case(cell)) == 0) return parse_number(cell);
    return std::numeric_limits<double>::quiet_NaN();
  }
  Seen& seen = std::exchange(cell[mark], '.') == ',' ? comma_ : point_;
  const std::optional<double> number = parse_number(cell);
  if (!number) return number;
  seen.anywhere = line;
  if (may_mark_thousands(cell)) seen.as_if_thousands = line;

  for (const auto& [comma_line, point_line] :
       {std::pair(comma_.as_if_thousands, point_.anywhere),
        std::pair(comma_.anywhere, point_.as_if_thousands)}) {
    if (comma_line == 0 || point_line == 0) continue;
    throw input_error(
        "line {} has a comma in a number and line {} has a point, so one may mark thousands. Write "
        "the numbers with one decimal mark and nothing between thousands.",
        comma_line, point_line);
  }
  return number;
}

std::vector<NumberRow> parse_number_table(std::string_view bytes, Remarks remarks) {
  std::vector<NumberRow> rows;
  std::vector<bool> used;  // whether any row has something in each column
  DecimalMark mark;
  LineWithText heading;  // the last line above the rows
  RemarkCutter cutter;
  for (const TextLine& whole : text_lines(bytes)) {
    const auto& [line, text] = whole;
    std::vector<std::string> cells = cells_of(text, separator_of(text));
    if (remarks == Remarks::allowed) cells = cutter.cells_before_remark(whole).value_or(cells);
    if (std::ranges::all_of(cells, &std::string::empty)) continue;

    NumberRow row{line, {}};
    DecimalMark mark_with_row = mark;  // a copy, so that the marks in a title do not count
    for (const std::string& cell : cells) {
      const auto number = mark_with_row.parse(cell, line);
      if (!number) break;
      row.values.push_back(*number);
    }
    if (row.values.size() < cells.size()) {
      heading = {line, cells, row.values.size()};
      if (rows.empty()) continue;
      heading.refuse();
    }
    if (rows.empty() && heading.may_be_row_of(cells.size())) heading.refuse();
    mark = mark_with_row;
    used.resize(std::max(used.size(), cells.size()));
    for (std::size_t i = 0; i < cells.size(); ++i) used[i] = used[i] || !cells[i].empty();
    rows.push_back(std::move(row));
  }

  cutter.cut(rows);
  if (rows.empty() && (heading.has_fraction() || heading.first_text_cell > 1))
    heading.refuse("No line has numbers alone, so remove any column of text.");
  if (rows.empty()) throw InputError("it has no row of numbers. Check that it is the right file.");
  for (NumberRow& row : rows) {
    // Spreadsheets pad a table with empty columns, which are dropped.
    std::size_t kept = 0;
    for (std::size_t column = 0; column < row.values.size(); ++column) {
      if (used[column]) row.values[kept++] = row.values[column];
    }
    row.values.resize(kept);
    if (row.values.size() == rows.front().values.size()) continue;
    throw input_error("line {} has {}, and line {} has {}. Give every row the same columns.",
                      rows.front().line, counted(rows.front().values.size(), "number"), row.line,
                      row.values.size());
  }
  return rows;
}

}  // namespace gwchi2

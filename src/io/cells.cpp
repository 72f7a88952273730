#include "io/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/tokenizer.hpp>
#include <limits>

#include "core/text.hpp"
#include "gwchi2/error.hpp"

namespace gwchi2 {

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

std::optional<double> DecimalMark::parse(std::string cell, std::size_t line) {
  if (cell.empty()) return std::numeric_limits<double>::quiet_NaN();
  const bool has_comma = cell.find(',') != std::string::npos;
  const bool has_point = cell.find('.') != std::string::npos;
  std::ranges::replace(cell, ',', '.');
  const std::optional<double> number = parse_number(cell);
  if (number && has_comma) comma_line_ = line;
  if (number && has_point) point_line_ = line;
  if (comma_line_ == 0 || point_line_ == 0) return number;
  throw InputError(fmt::format(
      "line {} has a comma in a number and line {} has a point, so one may mark thousands. Write "
      "the numbers with one decimal mark and nothing between thousands.",
      comma_line_, point_line_));
}

}  // namespace gwchi2

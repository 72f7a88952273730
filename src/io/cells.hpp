#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gwchi2 {

/// The trimmed, unquoted cells of one line of a table. A separator of ' ' is any run of blanks.
[[nodiscard]] std::vector<std::string> cells_of(const std::string& line, char separator);

/// Reads a table's numbers. It tells 1,5 from 1,500 by holding the table to one decimal mark.
class DecimalMark {
 public:
  /// NaN for an empty cell. Throws InputError once both marks have been seen.
  [[nodiscard]] std::optional<double> parse(std::string cell, std::size_t line);

 private:
  std::size_t comma_line_ = 0;
  std::size_t point_line_ = 0;
};

}  // namespace gwchi2

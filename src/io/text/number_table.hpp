#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gwchi2 {

/// The trimmed, unquoted cells of one line of a table. A separator of ' ' is any run of blanks.
[[nodiscard]] std::vector<std::string> cells_of(const std::string& line, char separator);

/// Reads the numbers of one table, whose decimal mark may be a point or a comma.
class DecimalMark {
 public:
  /// NaN for a cell that is empty, or says NA or the like. Throws InputError if the table has both
  /// a number such as 1,500 and one such as 2.5, since the first may then mean 1500.
  [[nodiscard]] std::optional<double> parse(std::string cell, std::size_t line);

 private:
  /// The last line on which a mark was seen in a number, or 0 if it has not been.
  struct Seen {
    std::size_t anywhere = 0;
    std::size_t as_if_thousands = 0;  ///< in a number such as 1,500
  };

  Seen comma_;
  Seen point_;
};

struct NumberRow {
  std::size_t line;
  std::vector<double> values;  ///< NaN for an empty cell
};

/// Whether a row may end in words.
enum class Remarks : std::uint8_t { refused, allowed };

/// The rows of a text table of numbers, all of one length.
///
/// Cells are separated by blanks, tabs, commas or semicolons, and may be quoted. Decimal commas are
/// accepted where commas do not separate cells. Titles and headers above the first row are skipped.
[[nodiscard]] std::vector<NumberRow> parse_number_table(std::string_view bytes,
                                                        Remarks remarks = Remarks::refused);

/// Throws InputError if the heading of a column names a unit such as kHz, ms or degrees.
void require_plain_unit(std::string_view heading);

}  // namespace gwchi2

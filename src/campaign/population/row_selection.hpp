#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "campaign/input_files.hpp"

namespace gwchi2 {

/// Conditions on any of a table's columns, all of which a row must meet:
///
///     good = 1 and detector = H1, L1 and 1.24e9 <= gps < 1.25e9
///
/// Words match whatever their case, and with a blank for an underscore.
class RowSelection {
 public:
  /// Throws InputError. An empty text selects every row.
  explicit RowSelection(std::string_view text);

  [[nodiscard]] std::vector<std::string> columns() const;

  /// Removes the `rows` that fail a condition. The table must have the cells of columns(). Throws
  /// InputError if a condition does not suit its column, or no row is left.
  void narrow(std::vector<std::size_t>& rows, const ParameterTable& table) const;

 private:
  enum class Relation : std::uint8_t { less, at_most, greater, at_least, among, not_among };

  struct Condition {
    std::string column;
    Relation relation;
    std::vector<std::string> values;

    [[nodiscard]] bool holds_for(std::string_view cell, std::size_t line) const;
    void require_words_occur(const std::vector<std::string>& cells) const;
  };

  void add(std::string_view column, std::string_view sign, std::string_view values);

  std::vector<Condition> conditions_;
};

/// One spelling of a label, for those that differ only in case, or in blanks for underscores.
[[nodiscard]] std::string label_key(std::string_view label);

}  // namespace gwchi2

#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/interval.hpp"

namespace gwchi2 {

/// A dataset of a result, with a value for each row.
struct Column {
  std::vector<std::string> path;  ///< such as {"chi2", "allen", "value"}
  std::string_view units;
  std::string_view description;
  std::optional<Interval> prior_range = {};  ///< if it is drawn from a prior
  bool is_integer = false;                   ///< ColumnTable sets this, from the getter's type
};

/// The values of all the columns, in their order. Journals store rows so.
using Row = std::span<const double>;

/// Columns, each with the getter that takes its value from a Record.
template <class Record>
class ColumnTable {
 public:
  /// Returns the column's position in a row.
  template <class Getter>
  std::size_t add(Column column, Getter getter) {
    column.is_integer =
        std::is_integral_v<std::decay_t<std::invoke_result_t<Getter, const Record&>>>;
    columns_.push_back(std::move(column));
    getters_.emplace_back(std::move(getter));
    return width() - 1;
  }

  /// Adds the value and the degrees of freedom of the record's chi2[test]. Returns the first's
  /// position.
  std::size_t add_chi2(const std::string& label, std::size_t test,
                       const std::string& group = "chi2") {
    const std::size_t value =
        add({{group, label, "value"}, "1", "chi^2 at the trigger, not reduced"},
            [test](const Record& record) { return record.chi2[test].value; });
    add({{group, label, "dof"}, "1", "its degrees of freedom"},
        [test](const Record& record) { return record.chi2[test].dof; });
    return value;
  }

  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] std::size_t width() const { return columns_.size(); }

  [[nodiscard]] double value_of(std::size_t column, const Record& record) const {
    return getters_[column](record);
  }

  void append(const Record& record, std::vector<double>& rows) const {
    for (const auto& getter : getters_) rows.push_back(getter(record));
  }

 private:
  std::vector<Column> columns_;
  std::vector<std::function<double(const Record&)>> getters_;
};

}  // namespace gwchi2

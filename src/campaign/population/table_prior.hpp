#pragma once

#include <algorithm>

#include "campaign/input_files.hpp"
#include "core/options.hpp"

namespace gwchi2 {

struct PopulationContext;

/// Where a parameter's values come from: a prior, or a column of a table of measured glitches.
class Marginal {
 public:
  explicit Marginal(Prior prior = Prior()) : prior_(prior) {}

  /// For at least one row.
  explicit Marginal(std::vector<double> column)
      : column_(std::move(column)), range_{std::ranges::min(column_), std::ranges::max(column_)} {}

  [[nodiscard]] bool is_measured() const { return !column_.empty(); }
  [[nodiscard]] double in_row(std::size_t row) const { return column_[row]; }
  [[nodiscard]] const Prior& prior() const { return prior_; }

  [[nodiscard]] Interval support() const { return is_measured() ? range_ : prior_.support(); }
  [[nodiscard]] Interval bulk() const { return is_measured() ? range_ : prior_.bulk(); }

 private:
  Prior prior_;
  std::vector<double> column_;
  Interval range_;
};

/// How trials draw from a table. They take whole rows, which keeps the columns' correlations.
struct TableRows {
  std::size_t count = 0;
  bool in_order = false;           ///< whether trials take them in turn, rather than at random
  std::vector<double> strain_gps;  ///< the times of those that are cut from real strain
  /// If some rows were left out: for each of the whole table, its position here or else `count`.
  std::vector<std::size_t> positions;

  /// Any row with equal chance, for two uniform fractions. The second is used only if the first
  /// falls on a row that was left out, so leaving one out changes no other trial.
  [[nodiscard]] std::size_t row_at(double fraction, double second_fraction) const;
};

/// A table that a population's parameters may come from.
struct TablePrior {
  std::string_view key;  ///< that names the table; empty if there is none
  ParameterTable table;  ///< with no rows if it has a fault
  bool in_order = false;
  std::vector<double> strain_gps;
  std::vector<std::size_t> positions;

  [[nodiscard]] std::size_t size() const { return table.lines.size(); }
  [[nodiscard]] TableRows rows() const { return {size(), in_order, strain_gps, positions}; }

  /// The key's own prior if it is set; otherwise the table's column of that name, or the default.
  [[nodiscard]] Marginal marginal(OptionReader& reader, const Option& option,
                                  Interval allowed) const;
};

[[nodiscard]] Options glitch_table_options();

/// The rows with the chosen labels and a frequency in the band, if the population names a table of
/// glitches.
[[nodiscard]] TablePrior read_glitch_table(OptionReader& reader, const PopulationContext& context);

}  // namespace gwchi2

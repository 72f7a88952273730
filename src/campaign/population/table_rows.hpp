#pragma once

#include <cstddef>
#include <vector>

namespace gwchi2 {

/// A row that trials may draw.
struct TableRow {
  std::size_t position = 0;  ///< in the columns of the population's marginals
  std::size_t in_file = 0;   ///< from 0
  std::size_t group = 0;     ///< from 0; rows of different groups are independent
};

/// How trials draw from a table. They take whole rows, which keeps the columns' correlations.
struct TableRows {
  std::vector<TableRow> drawn;
  std::vector<TableRow> set_aside;  ///< for training; if there are none, it takes those drawn
  bool in_order = false;            ///< whether trials take them in turn, rather than at random
  std::vector<double> strain_gps;   ///< by position, the times of those cut from real strain
  /// If some rows were left out: for each of the whole table, its place in `drawn` or else count().
  std::vector<std::size_t> positions;

  [[nodiscard]] std::size_t count() const { return drawn.size(); }
  [[nodiscard]] std::size_t group_count() const;

  /// Any row with equal chance, for two uniform fractions. The second is used only if the first
  /// falls on a row that was left out, so leaving one out changes no other trial.
  [[nodiscard]] TableRow row_at(double fraction, double second_fraction) const;

  /// Moves about that share of the groups from `drawn` to `set_aside`, and leaves at least one in
  /// each. There must be two groups. The choice depends on no seed, so other campaigns can repeat
  /// it.
  void set_aside_for_training(double share);

  /// The rows that training draws.
  [[nodiscard]] TableRows for_training() const;
  /// The same rows, taken in turn but in a random order. The first of any number are a fair sample.
  [[nodiscard]] TableRows shuffled() const;
};

}  // namespace gwchi2

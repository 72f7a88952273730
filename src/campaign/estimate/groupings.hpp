#pragma once

#include <functional>
#include <optional>

#include "campaign/trial/rows.hpp"

namespace gwchi2 {

/// What makes a population's trials depend on each other, if anything does: they repeat the rows of
/// a table, or share their strain. Its intervals then come from the scatter between groups of them.
struct Dependence {
  /// With more groups than this, several count as one.
  static constexpr std::size_t max_groups = 2048;

  std::optional<std::size_t> row_groups;  ///< how many there are
  std::optional<double> strain_block_s;   ///< segments that start in one such block form a group

  Dependence(const CampaignSpec& spec, const Population& population);

  [[nodiscard]] bool exists() const { return row_groups || strain_block_s; }
};

/// One way to sort trials into groups.
struct Grouping {
  std::size_t count;
  std::function<std::size_t(Row row)> group_of;
  double variance_factor = 1;  ///< makes up for what neighbouring groups share
};

/// One for each kind of dependence. The layout must outlive them.
[[nodiscard]] std::vector<Grouping> groupings_of(const Dependence& dependence,
                                                 const RowLayout& layout);

}  // namespace gwchi2

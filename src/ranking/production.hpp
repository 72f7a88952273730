#pragma once

#include "ranking/ranking.hpp"

namespace gwchi2 {

/// The index of the power chi^2 of PyCBC's searches of O3 and 4-OGC.
[[nodiscard]] std::size_t production_power_test(RankingContext& context);

/// The ranking of those searches, with the indices of its two tests.
struct Production {
  explicit Production(RankingContext& context);

  [[nodiscard]] double operator()(RankedTrigger& trigger) const;

  std::size_t power;
  std::size_t tiles;
};

}  // namespace gwchi2

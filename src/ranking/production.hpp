#pragma once

#include "chi2/registry.hpp"
#include "ranking/ranking.hpp"

namespace gwchi2 {

/// The index of the power chi^2 of PyCBC's searches of O3 and 4-OGC.
[[nodiscard]] std::size_t production_power_test(RankingContext& context);

/// The ranking of those searches, with the indices of its two tests.
struct Production {
  explicit Production(RankingContext& context);
  Production(std::size_t power_test, std::size_t tiles_test)
      : power(power_test), tiles(tiles_test) {}

  /// If some ranking has brought its tests along. The config has `tests` others.
  [[nodiscard]] static std::optional<Production> among(std::span<const TestSpec> own_tests,
                                                       std::size_t tests);

  [[nodiscard]] double operator()(RankedTrigger& trigger) const;
  /// The tiles' test as PyCBC takes it: not corrected for the PSD's variation, and with no degrees
  /// of freedom where it does not count.
  [[nodiscard]] Chi2 counted_tiles(RankedTrigger& trigger) const;

  std::size_t power;
  std::size_t tiles;
};

}  // namespace gwchi2

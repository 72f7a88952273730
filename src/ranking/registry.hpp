#pragma once

#include "chi2/registry.hpp"
#include "ranking/ranking.hpp"

namespace gwchi2 {

[[nodiscard]] const std::vector<RankingKind>& ranking_kinds();

/// The keys that every [ranking.LABEL] section takes.
[[nodiscard]] Options shared_ranking_options();

/// A [ranking.LABEL] section.
struct RankingSpec {
  std::string name;  ///< its label
  std::string_view statistic;
  Ranking ranking;
};

/// A config's rankings.
struct Rankings {
  static constexpr std::size_t max_count = 32;

  std::vector<RankingSpec> all;
  /// The tests that they bring along. Their indices follow those of the config's own tests.
  std::vector<TestSpec> own_tests;
};

/// A ranking that adds a fault is still listed, but must not be evaluated.
[[nodiscard]] Rankings read_rankings(Config& config, const ConfigContext& context, Faults& faults);

}  // namespace gwchi2

#pragma once

#include "ranking/learnt/learnt_ranking.hpp"
#include "ranking/learnt/training_set.hpp"

namespace gwchi2 {

/// A population that training injects.
struct TrainingSource {
  TrialKind kind;
  std::string name;  ///< of its random streams
  std::shared_ptr<Draws> draws;
  double rate_per_year = 0;  ///< of glitches
};

/// The model's signals, each of its glitches, each of those made rough, the unknown glitches and
/// the bursts of noise. Every rank must call this.
[[nodiscard]] std::vector<TrainingSource> training_sources(const RankingBuildContext& context,
                                                           const SearchModel& model);

/// Loud signals that the bank fits badly, near templates that are picked in proportion to `shares`.
[[nodiscard]] TrainingSource mismatched_source(const RankingBuildContext& context,
                                               std::span<const double> shares);

}  // namespace gwchi2

#pragma once

#include "core/random.hpp"
#include "model/glitch.hpp"
#include "model/roughness.hpp"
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

/// The goal's signals, those mismatched, and then the glitches: each of the goal's, each of those
/// made rough, and the unknown ones. Every rank must call this.
[[nodiscard]] std::vector<TrainingSource> training_sources(const RankingBuildContext& context,
                                                           const SearchModel& model);

}  // namespace gwchi2

#pragma once

#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {

/// Trains fibres and their formulas together, for the sensitive volume of the goal's search. Every
/// rank must call this, and the bits do not depend on their number.
[[nodiscard]] LearntRanking learn(const RankingBuildContext& context, const LearningGoal& goal,
                                  const Production& production);

}  // namespace gwchi2

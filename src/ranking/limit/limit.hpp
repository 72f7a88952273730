#pragma once

#include "ranking/ranking.hpp"

namespace gwchi2 {

/// The ranking that no other can beat, by the lemma of Neyman and Pearson:
///
///     ln( Lambda_signals / (1 + sum over glitches of rate * time * Lambda_glitches) )
///
/// Each Lambda is a MixtureRatio. Signals lie anywhere in the window. Glitches lie there too, or
/// wherever else they can pass for a signal in it. Its caveat says which populations `max_points`
/// points do not cover.
[[nodiscard]] Ranking build_limit(const SearchModel& model, std::size_t max_points,
                                  const RankingBuildContext& context);

}  // namespace gwchi2

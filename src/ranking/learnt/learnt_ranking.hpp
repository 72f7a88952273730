#pragma once

#include "chi2/tuned/tuned_fibres.hpp"
#include "ranking/learnt/log_odds.hpp"
#include "ranking/production.hpp"

namespace gwchi2 {

/// What a ranking is trained for.
struct LearningGoal {
  SearchModel model;
  std::vector<double> false_alarms_per_year;
  std::optional<std::uint64_t> trials;  ///< none to choose them by the search's cost
};

/// How a ranking was trained.
struct TrainingRecord {
  LearningGoal goal = {};
  std::uint64_t seed = 0;
  double snr_threshold = 0;
};

/// What a ranking has learnt for a bank: all that its file holds.
///
/// A trigger's value is on the scale of the SNR, and is never above it:
///
///     value = min( rho, sqrt(2 ln(1 + exp(s))) ),    with the LogOdds s of its template's group
struct LearntRanking {
  /// Training sees no trigger that production ranks lower, so for those s is the rescue alone.
  static constexpr double min_production = 4;
  /// The fibres are orthonormal for a group's centre, and other members keep all that they can.
  static constexpr double eigenvalue_cut = 1e-4;

  std::array<TunedFibres, LogOdds::fibre_count> fibres;  ///< all with the same groups
  std::vector<LogOdds> formulas;                         ///< of each group
  /// The two constants as they were in its training, which may have been in another release.
  double own_min_production = min_production;
  double own_eigenvalue_cut = eigenvalue_cut;
  TrainingRecord training;

  /// All that its values depend on.
  void serialize(auto& archive) {
    for (TunedFibres& one : fibres) archive(one);
    archive(formulas, own_min_production, own_eigenvalue_cut);
  }
};

/// The name under which a result stores the ranking that it trained for a [ranking.LABEL] section.
[[nodiscard]] inline std::string stored_ranking_key(const Section& ranking) {
  return ranking.name() + ".trained";
}

/// The tests that a learnt ranking reads, by their indices.
struct LearntTests {
  LearntTests(RankingContext& context, const std::string& label);

  /// The label, among the rankings' own tests, of a ranking's fibre.
  [[nodiscard]] static std::string fibre_label(const std::string& ranking, std::size_t fibre);

  Production production;
  std::array<std::size_t, LogOdds::fibre_count> fibres{};
};

/// The inputs of a trigger, but for the fibres'.
[[nodiscard]] LogOdds::Inputs inputs_from_production(RankedTrigger& trigger,
                                                     const Production& production, double value);

/// Builds the fibres' tests in their places, and returns the ranking. They must suit the bank.
[[nodiscard]] Ranking ranking_of(std::shared_ptr<const LearntRanking> learnt,
                                 const LearntTests& tests, const RankingBuildContext& context);

}  // namespace gwchi2

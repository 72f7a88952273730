#pragma once

#include "chi2/registry.hpp"
#include "ranking/coincidence.hpp"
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
  Section section;
  Combining combining;
};

/// A config's rankings.
struct Rankings {
  static constexpr std::size_t max_count = 32;

  std::vector<RankingSpec> all;
  /// The tests that they bring along. Their indices follow those of the config's own tests. One
  /// that a ranking makes itself has only its label.
  std::vector<TestSpec> own_tests;
};

/// A ranking that adds a fault is still listed, but must not be evaluated.
[[nodiscard]] Rankings read_rankings(Config& config, const ConfigContext& context,
                                     const CampaignModel* campaign, Faults& faults);

/// What building the tests and the rankings of one detector takes.
struct RankingSetup {
  const Bank& bank;
  const EngineKind& engine;
  TriggerRule rule;
  std::uint64_t seed;
  SharedWork& work;
  Training* training = nullptr;            ///< null where no trials run
  PopulationDraws* populations = nullptr;  ///< likewise
};

/// The config's tests and rankings, built for a bank.
struct BuiltRankings {
  /// Throws any fault before anything starts to learn. The bank and the work must outlive it.
  BuiltRankings(std::span<const TestSpec> test_specs, const Rankings& specs,
                const RankingSetup& setup, Faults& faults);

  Statistics tests;  ///< the config's, and then the rankings' own
  std::vector<Ranking> rankings;
};

}  // namespace gwchi2

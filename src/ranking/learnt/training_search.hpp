#pragma once

#include "ranking/learnt/group_spans.hpp"
#include "ranking/learnt/trial_plan.hpp"
#include "ranking/trigger_tester.hpp"
#include "search/noise_tail.hpp"

namespace gwchi2 {

/// The part of the search's window that signals and noise need. Noise is the same at all times.
[[nodiscard]] Window short_window(const RankingBuildContext& context);

/// Searches training trials in Gaussian noise, and notes their best triggers.
class TrainingSearch {
 public:
  /// The arguments must outlive it.
  TrainingSearch(const RankingBuildContext& context, Engine& engine, const Production& production,
                 const TemplateGroups& groups, GroupSpans& spans);

  /// For trials of one kind. `first` is the place of the first among all of that kind. A glitch's
  /// noise is tilted towards its Disguise for that threshold.
  [[nodiscard]] TrainingSet injections(std::span<const TrainingSource> sources,
                                       std::span<const PlannedTrial> trials, std::uint64_t first,
                                       double threshold);

  /// The trials first <= n < end, of `count` in all. The tail must have the short window, and end
  /// at `max_snr`.
  [[nodiscard]] TrainingSet noise(NoiseTail& tail, double max_snr, std::uint64_t first,
                                  std::uint64_t end, std::uint64_t count);

 private:
  struct Found {
    Trigger trigger;
    double production;
  };

  struct Trial {
    Segment segment;
    Vector injection;
    double weight = 0;
    std::vector<Found> found;
  };

  void search(TrialKind kind, std::span<Trial> trials);
  /// Those that may be the best under a learnt ranking.
  [[nodiscard]] std::vector<Found> best_triggers(TrialKind kind, Trial& trial) const;
  [[nodiscard]] TrainingSet noted(TrialKind kind, std::span<Trial> trials);

  const RankingBuildContext* context_;
  Engine* engine_;
  Production production_;
  const TemplateGroups* groups_;
  GroupSpans* spans_;
  TriggerTester tester_;
};

}  // namespace gwchi2

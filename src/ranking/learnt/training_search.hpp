#pragma once

#include "ranking/learnt/best_triggers.hpp"
#include "ranking/learnt/group_spans.hpp"
#include "ranking/learnt/trial_plan.hpp"
#include "ranking/trigger_tester.hpp"
#include "search/noise_tail.hpp"

namespace gwchi2 {

/// The part of the search's window that signals and noise need. Noise is the same at all times.
[[nodiscard]] Window short_window(const RankingBuildContext& context);

/// The SNR above which training takes triggers.
[[nodiscard]] double min_training_snr(const RankingBuildContext& context);

/// Searches training trials in Gaussian noise, and notes their best triggers.
class TrainingSearch {
 public:
  /// The arguments must outlive it.
  TrainingSearch(const RankingBuildContext& context, Engine& engine, const Production& production,
                 const TemplateGroups& groups, GroupSpans& spans);

  /// For the trials at some places of the plan of one kind. A glitch's noise is tilted towards its
  /// Disguise for that threshold.
  [[nodiscard]] TrainingSet injections(std::span<const TrainingSource> sources,
                                       std::span<const PlannedTrial> plan,
                                       std::span<const std::size_t> places, double threshold);

  /// The trials first <= n < end, of `count` in all. The tail must have the short window, and end
  /// at `max_snr`.
  [[nodiscard]] TrainingSet noise(NoiseTail& tail, double max_snr, std::uint64_t first,
                                  std::uint64_t end, std::uint64_t count);

 private:
  struct Trial {
    Segment segment;
    Vector injection;
    double weight = 0;
    std::vector<ValuedTrigger> found;
  };

  void search(TrialKind kind, std::span<Trial> trials);
  /// Leaves a batch of signals or of noise all its triggers that come near each trial's best.
  void find_near_best(std::span<const Segment> segments, std::span<Trial> trials);
  /// Leaves a batch of glitches just their BestTriggers.
  void find_best(std::span<const Segment> segments, std::span<Trial> trials);
  [[nodiscard]] TriggerRule rule_in(Window window) const;
  [[nodiscard]] bool is_caused(const Trial& trial, const Template& h, const Trigger& trigger) const;
  /// Narrows the triggers of a signal or of noise to their BestTriggers.
  void keep_best(TrialKind kind, Trial& trial) const;
  [[nodiscard]] TrainingSet noted(TrialKind kind, std::span<Trial> trials);

  const RankingBuildContext* context_;
  Engine* engine_;
  Production production_;
  const TemplateGroups* groups_;
  GroupSpans* spans_;
  TriggerTester tester_;
};

}  // namespace gwchi2

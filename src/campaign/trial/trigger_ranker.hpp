#pragma once

#include "campaign/trial/observatory.hpp"
#include "ranking/trigger_tester.hpp"

namespace gwchi2 {

/// Makes a trigger of that value the best so far, if it is. A tie goes to the louder.
inline void keep_if_better(RankingOutcome& so_far, double value, const Trigger& trigger) {
  if (value > so_far.value ||
      (value == so_far.value && so_far.trigger && trigger.beats(*so_far.trigger))) {
    so_far.value = value;
    so_far.trigger = trigger;
  }
}

/// Triggers, each with the position of its segment.
using FoundTriggers = std::vector<std::pair<std::size_t, Trigger>>;

/// Calls visit() with the tester turned to each trigger, in order of template.
void test_together(TriggerTester& tester, std::span<const Segment> segments, FoundTriggers found,
                   const std::function<void(std::size_t segment, const Trigger&)>& visit);

/// Finds a trial's best trigger under each ranking, as a search does: every template has its try.
/// The result does not depend on the order of the triggers. A tie goes to the louder.
class TriggerRanker {
 public:
  /// The arguments must outlive it.
  TriggerRanker(const CampaignSpec& spec, const Bank& bank, TriggerTester& tester)
      : spec_(&spec), bank_(&bank), tester_(&tester) {}

  /// Updates `best`, which has a place for each ranking, with the trigger that the tester is turned
  /// to. Returns the SNR below which no trigger can change it any more.
  double rank(const Population& population, const Segment& segment, const Trigger& trigger,
              std::span<RankingOutcome> best);

  /// Completes `best` after the last trigger. A statistic of the whole data gives its value to the
  /// loudest trigger, and counts if that does. So it has none without a trigger, as the weights of
  /// the noise's tail require.
  void rank_data(const Population& population, const Segment& segment,
                 std::span<RankingOutcome> best);

  /// Likewise for the tester's trigger. `best` is the trial's outcome.
  [[nodiscard]] TriggerRecord record(const Population& population, const Segment& segment,
                                     const Trigger& trigger, std::span<const RankingOutcome> best);

 private:
  /// Whether a trigger counts towards its population's rate or volume. It does not if the noise
  /// alone would have triggered there, unless the injection is the louder of the two.
  [[nodiscard]] bool counts(const Population& population, const Segment& segment,
                            const Trigger& trigger);

  const CampaignSpec* spec_;
  const Bank* bank_;
  TriggerTester* tester_;
};

}  // namespace gwchi2

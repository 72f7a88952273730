#include "campaign/trial/trigger_ranker.hpp"

#include <algorithm>
#include <cmath>

#include "ranking/counted.hpp"

namespace gwchi2 {

void test_together(TriggerTester& tester, std::span<const Segment> segments, FoundTriggers found,
                   const std::function<void(std::size_t segment, const Trigger&)>& visit) {
  std::ranges::sort(found, {}, [](const auto& one) {
    return std::tuple(one.second.template_index, one.first, one.second.sample);
  });
  std::vector<TriggerInData> triggers;
  triggers.reserve(found.size());
  for (const auto& [segment, trigger] : found)
    triggers.push_back({&segments[segment].data, trigger});
  tester.visit_each(triggers, [&](std::size_t i) { visit(found[i].first, found[i].second); });
}

double TriggerRanker::rank(const Population& population, const Segment& segment,
                           const Trigger& trigger, std::span<RankingOutcome> best) {
  const double snr = trigger.snr();
  std::optional<bool> is_counted;
  double wanted_snr = std::numeric_limits<double>::infinity();
  for (std::size_t index = 0; index < best.size(); ++index) {
    RankingOutcome& so_far = best[index];
    if (tester_->rankings()[index].of_data) {
      if (!so_far.trigger || trigger.beats(*so_far.trigger)) so_far.trigger = trigger;
      wanted_snr = std::min(wanted_snr, so_far.trigger->snr());
      continue;
    }
    const bool is_at_most_snr = tester_->rankings()[index].is_at_most_snr;
    if (!is_at_most_snr || snr >= so_far.counted_value) {
      const double value = tester_->ranking(index);
      keep_if_better(so_far, value, trigger);
      if (value > so_far.counted_value) {
        if (!is_counted) is_counted = counts(population, segment, trigger);
        if (*is_counted) so_far.counted_value = value;
      }
    }
    wanted_snr = std::min(wanted_snr, is_at_most_snr ? so_far.counted_value : 0);
  }
  return std::max(wanted_snr, spec_->search.snr_threshold);
}

void TriggerRanker::rank_data(const Population& population, const Segment& segment,
                              std::span<RankingOutcome> best) {
  for (std::size_t index = 0; index < best.size(); ++index) {
    auto& [value, loudest, counted_value] = best[index];
    const auto& of_data = tester_->rankings()[index].of_data;
    if (!of_data || !loudest) continue;
    value = of_data(segment.data);
    tester_->turn_to(segment.data, *loudest);
    if (counts(population, segment, *loudest)) counted_value = value;
  }
}

TriggerRecord TriggerRanker::record(const Population& population, const Segment& segment,
                                    const Trigger& trigger, std::span<const RankingOutcome> best) {
  const auto& [rankings, own_tests] = spec_->rankings;
  TriggerRecord record{trigger, counts(population, segment, trigger),
                       tester_->first_tests(spec_->tests.size() + own_tests.size())};
  for (std::size_t index = 0; index < rankings.size(); ++index) {
    if (!tester_->rankings()[index].of_data) {
      record.rankings.push_back(tester_->ranking(index));
      continue;
    }
    const std::optional<Trigger>& loudest = best[index].trigger;
    const bool is_loudest = loudest && !loudest->beats(trigger);
    record.rankings.push_back(is_loudest ? best[index].value : RankingOutcome::none);
  }
  return record;
}

bool TriggerRanker::counts(const Population& population, const Segment& segment,
                           const Trigger& trigger) {
  return !population.source ||
         is_injections_doing(bank_->space(), segment.transient, tester_->trigger_template(),
                             trigger, spec_->search.snr_threshold);
}

}  // namespace gwchi2

#include "search/fast/fast_engine.hpp"

#include <algorithm>
#include <limits>

#include "search/fast/direct_screen.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {
namespace {

/// All groups, starting with those that best match some lane's transient. They raise the thresholds
/// early, which saves work on the rest.
std::vector<const FilterGroup*> likeliest_first(const FilterPlan& plan, const BatchNorms& norms) {
  std::vector<const FilterGroup*> groups;
  PerLane best_snr{};
  std::array<const FilterGroup*, max_lanes> best{};
  for (const FilterGroup& group : plan.groups) {
    groups.push_back(&group);
    const PerLane snr = norms.max_transient_snr(group.max_norms);
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      if (snr[lane] <= best_snr[lane]) continue;
      best_snr[lane] = snr[lane];
      best[lane] = &group;
    }
  }
  std::ranges::stable_partition(
      groups, [&](const FilterGroup* group) { return std::ranges::count(best, group) > 0; });
  return groups;
}

/// Whether screening has shown that `found` is the loudest point of its window, given the threshold
/// that the search ended with.
bool is_certain(const Segment& segment, const Trigger& found, float threshold, double min_snr) {
  // Some point must reach a threshold that has risen. Otherwise a margin was exceeded.
  if (threshold > static_cast<float>(min_snr) && found.snr() < threshold) return false;
  // Screening squares SNRs in single precision, where they underflow below about 1e-19.
  constexpr double min_screened_snr = 1e-10;
  const bool is_empty =
      segment.data.size() == 0 && (!segment.second || segment.second->data.size() == 0);
  return is_empty || std::max(found.snr(), min_snr) >= min_screened_snr;
}

}  // namespace

std::vector<Trigger> FastEngine::loudest_in_each(std::span<const Segment> segments,
                                                 std::span<const Window> windows, double min_snr) {
  std::vector<Trigger> triggers;
  while (!segments.empty()) {
    const auto batch = segments.first(std::min(segments.size(), simd_lanes()));
    segments = segments.subspan(batch.size());

    batch_.load(batch);
    batch_.searches().restart(bank_->space(), windows, min_snr);
    leave_out_loud_lanes();
    for (const FilterGroup* group : likeliest_first(plan_, batch_.norms())) {
      groups_.screen(*group);
      raise_thresholds();
    }
    for (const std::size_t index : plan_.ungrouped) screen_directly(bank_->at(index), batch_);
    rescreen_directly(*bank_, batch_);
    for (std::size_t lane = 0; lane < batch.size(); ++lane)
      append_loudest(lane, windows, min_snr, triggers);
  }
  return triggers;
}

std::vector<Trigger> FastEngine::visit_triggers(std::span<const Segment> segments,
                                                const TriggerRule& rule,
                                                const TriggerVisitor& visit) {
  return ReferenceEngine(*bank_).visit_triggers(segments, rule, visit);
}

void FastEngine::leave_out_loud_lanes() {
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    if (batch_.norms().is_in_range(lane)) continue;
    for (WindowSearch& search : batch_.searches().all())
      search.threshold[lane] = std::numeric_limits<float>::infinity();
  }
}

void FastEngine::append_loudest(std::size_t lane, std::span<const Window> windows, double min_snr,
                                std::vector<Trigger>& triggers) {
  const Segment& segment = batch_.norms().segments()[lane];
  std::vector<Trigger> by_brute_force;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    WindowSearch& search = batch_.searches().all()[i];
    Trigger& found = triggers.emplace_back(search.shortlists[lane].loudest(*bank_, segment));
    if (is_certain(segment, found, search.threshold[lane], min_snr)) continue;
    if (by_brute_force.empty())
      by_brute_force = ReferenceEngine(*bank_).loudest_in_each({&segment, 1}, windows, min_snr);
    found = by_brute_force[i];
  }
}

void FastEngine::raise_thresholds() {
  const std::span<const Segment> segments = batch_.norms().segments();
  for (WindowSearch& search : batch_.searches().all()) {
    for (std::size_t lane = 0; lane < segments.size(); ++lane)
      search.shortlists[lane].raise_threshold(search.threshold[lane], *bank_, segments[lane]);
  }
}

}  // namespace gwchi2

#include "search/fast/planned_search.hpp"

#include <algorithm>
#include <limits>

#include "search/fast/direct_screen.hpp"

namespace gwchi2 {
namespace {

/// Screening squares SNRs in single precision, where they underflow below about 1e-19.
constexpr double min_screened_snr = 1e-10;

/// The thresholds are raised after this many ungrouped templates, as they are after a group.
constexpr std::size_t ungrouped_at_a_time = 32;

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
  const bool is_empty =
      segment.data.size() == 0 && (!segment.second || segment.second->data.size() == 0);
  return is_empty || std::max(found.snr(), min_snr) >= min_screened_snr;
}

}  // namespace

double PlannedSearch::search(std::span<const Segment> segments, std::span<Findings> findings,
                             double min_snr) {
  batch_.load(segments);
  batch_.searches().restart(bank_->space(), segments, findings, min_snr);
  leave_out_lanes();
  screen();
  const std::size_t windows = findings.size() / segments.size();
  for (std::size_t lane = 0; lane < segments.size(); ++lane)
    finish(lane, findings.subspan(lane * windows, windows), min_snr);
  return plan_.cost + groups_.take_scan_cost() / static_cast<double>(simd_lanes());
}

void PlannedSearch::screen() {
  for (const FilterGroup* group : likeliest_first(plan_, batch_.norms())) {
    groups_.screen(*group);
    raise_thresholds();
  }
  for (std::size_t done = 0; done < plan_.ungrouped.size();) {
    screen_directly(bank_->at(plan_.ungrouped[done++]), batch_);
    if (done % ungrouped_at_a_time == 0) raise_thresholds();
  }
  rescreen_directly(finder_, batch_);
}

void PlannedSearch::raise_thresholds() {
  for (WindowSearch& search : batch_.searches().all()) {
    for (std::size_t lane = 0; lane < batch_.norms().segments().size(); ++lane) {
      search.shortlists[lane].measure_best(search.threshold[lane], finder_);
      search.raise_threshold(lane);
    }
  }
}

void PlannedSearch::leave_out_lanes() {
  const std::span<const Segment> segments = batch_.norms().segments();
  for (std::size_t lane = 0; lane < segments.size(); ++lane) {
    const bool can_overflow = !batch_.norms().is_in_range(lane);
    for (WindowSearch& search : batch_.searches().all()) {
      // Without noise, a template's trigger can be any amount quieter than the loudest point.
      const bool can_underflow = search.max_threshold[lane] < min_screened_snr &&
                                 segments[lane].noise_level < min_screened_snr;
      if (can_overflow || can_underflow)
        search.threshold[lane] = std::numeric_limits<float>::infinity();
    }
  }
}

void PlannedSearch::finish(std::size_t lane, std::span<Findings> windows, double min_snr) {
  const Segment& segment = batch_.norms().segments()[lane];
  bool are_certain = true;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    WindowSearch& search = batch_.searches().all()[i];
    search.shortlists[lane].resolve_all(finder_);
    are_certain &= is_certain(segment, windows[i].loudest(), search.threshold[lane], min_snr);
  }
  if (are_certain) return;
  for (Findings& findings : windows) findings.start_again();
  finder_.brute_force().add_peaks({&segment, 1}, windows);
}

}  // namespace gwchi2

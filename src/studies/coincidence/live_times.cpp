#include "studies/coincidence/live_times.hpp"

#include <fmt/ranges.h>

namespace gwchi2 {
namespace {

/// Every trigger would coincide with itself, and pass for a signal.
void refuse_same_samples(const StrainSearchSpec& one, const StrainSearchSpec& other, Interval gps) {
  gps.high = std::min(gps.high, gps.low + 1);
  const std::vector<double> samples = one.source->read(gps).samples;
  const bool is_silent = std::ranges::all_of(samples, [](double value) { return value == 0; });
  if (is_silent || samples != other.source->read(gps).samples) return;
  throw input_error(
      "{} and {} have the same samples at GPS {}. Give each detector its own strain; if it is "
      "synthesised, give each its own campaign.seed.",
      one.detector(), other.detector(), gps.low);
}

}  // namespace

LiveTimes::LiveTimes(std::span<const StrainSearchSpec> specs, std::span<const SearchPlan> plans,
                     const CoincidenceTest& test, Faults& faults) {
  std::vector<std::vector<Interval>> own;
  std::vector<std::string> extents;
  for (std::size_t d = 0; d < plans.size(); ++d) {
    own.push_back(joined(plans[d].spans()));
    extents.push_back(fmt::format("{} has {} s from GPS {} to {}", specs[d].detector(),
                                  seconds_in(own[d]), own[d].front().low, own[d].back().high));
  }
  for (const DetectorSet& set : test.sets()) {
    std::vector<Interval>& times = of_sets.emplace_back(own[set.front()]);
    for (const std::size_t d : set) times = common_times(times, own[d]);
    if (!times.empty()) refuse_same_samples(specs[set[0]], specs[set[1]], times.front());
    of_any.insert(of_any.end(), times.begin(), times.end());
  }
  of_any = joined(std::move(of_any));
  if (of_any.empty()) {
    throw input_error(
        "the detectors' strain never overlaps, once its gaps and strain.pad_s are left out: {}. "
        "Give strain of the same times, or search each detector alone.",
        fmt::join(extents, ", and "));
  }
  for (std::size_t d = 0; d < own.size(); ++d) {
    if (!common_times(own[d], of_any).empty()) continue;
    faults.warn(
        fmt::format("{}, which no other detector has. So it is in no coincidence.", extents[d]));
  }
}

std::string name_of_set(std::span<const StrainSearchSpec> specs, const DetectorSet& set) {
  std::string name;
  for (const std::size_t d : set) name += specs[d].detector();
  return name;
}

}  // namespace gwchi2

#include "studies/coincidence/live_times.hpp"

#include <fmt/format.h>

namespace gwchi2 {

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

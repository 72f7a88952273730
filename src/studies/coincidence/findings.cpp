#include "studies/coincidence/findings.hpp"

namespace gwchi2 {
namespace {

FoundInjections judged(const InjectionSpec& spec, Row rows, std::size_t ranking,
                       const Backgrounds& exclusive) {
  constexpr double never = std::numeric_limits<double>::infinity();
  const InjectionLayout& layout = spec.layout.value();
  FoundInjections found;
  for (; !rows.empty(); rows = rows.subspan(layout.width())) {
    const auto per_year = [&](double value) {
      return exclusive.at(value, rows[layout.gps]).false_alarms_per_year;
    };
    const double value = rows[layout.values[ranking]];
    found.false_alarms_per_year.push_back(value == RankingOutcome::none ? never : per_year(value));
    found.lowest_per_year.push_back(per_year(never));
  }
  for (const double per_year : spec.sensitivity.false_alarms_per_year)
    found.thresholds.push_back(exclusive.threshold(per_year));
  return found;
}

}  // namespace

std::vector<RatedCandidate> RankedCoincidences::best(std::size_t count) const {
  std::vector<RatedCandidate> sorted = candidates;
  std::ranges::stable_sort(sorted, {}, [](const RatedCandidate& one) { return -one.event.value; });
  sorted.resize(std::min(sorted.size(), count));
  return sorted;
}

CoincidenceFindings::CoincidenceFindings(const SearchSpecs& specs, const LiveTimes& live,
                                         const TriggerArchive& archive,
                                         std::vector<double> injection_rows, SharedWork& work)
    : injections(std::move(injection_rows)) {
  const CoincidenceTest test = specs.coincidence_test();
  const CoincidenceSpec& spec = specs.coincidence.value();
  for (std::size_t ranking = 0; ranking < specs.rankings().size(); ++ranking) {
    const Combining combining = specs.rankings()[ranking].combining;
    TriggerBlocks blocks(archive, specs.detectors.size(), ranking, work);
    const ZeroLag zero_lag(test, spec, combining, live.of_sets, blocks);
    const Backgrounds inclusive(test, spec, combining, live.of_sets, {}, blocks);
    const Backgrounds exclusive(test, spec, combining, live.of_sets, zero_lag.vetoed, blocks);

    rankings.push_back({{}, inclusive.summary(), exclusive.summary()});
    for (const CoincidentEvent& event : zero_lag.candidates) {
      rankings.back().candidates.push_back(
          {event, inclusive.at(event.value, event.gps), exclusive.at(event.value, event.gps)});
    }
    if (specs.injections)
      found.push_back(judged(*specs.injections, injections, ranking, exclusive));
  }
  if (specs.injections && specs.injections->layout->volume_gpc3)
    sensitivity = volumes_of_injections(*specs.injections, specs.rankings(), injections, found);
}

std::vector<double> CoincidenceFindings::times_to_show(std::size_t detector) const {
  constexpr std::size_t candidates_shown = 10;
  constexpr std::size_t background_shown = 5;
  constexpr double very_near_s = 0.25;
  std::vector<double> times;
  const auto show = [&](const CoincidentEvent& event) {
    const double gps = event.members[detector].gps;
    const auto is_near = [&](double other) { return std::abs(gps - other) < very_near_s; };
    if (gps >= 0 && std::ranges::none_of(times, is_near)) times.push_back(gps);
  };
  for (const RankedCoincidences& ranking : rankings) {
    for (const RatedCandidate& one : ranking.best(candidates_shown)) show(one.event);
    const std::span loudest = ranking.exclusive.loudest;
    std::ranges::for_each(loudest.first(std::min(loudest.size(), background_shown)), show);
  }
  std::ranges::sort(times);
  return times;
}

}  // namespace gwchi2

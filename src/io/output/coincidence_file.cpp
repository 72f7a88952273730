#include "io/output/coincidence_file.hpp"

#include <fmt/ranges.h>

#include "core/constants.hpp"
#include "io/output/search_file.hpp"
#include "io/run/sensitivity_writer.hpp"

namespace gwchi2 {
namespace {

template <class Item, class EventOf>
void write_events(const ArrayWriter& group, const SearchSpecs& specs,
                  const std::vector<Item>& items, const EventOf& event_of) {
  const auto write = [&](const ArrayWriter& into, const Heading& heading, const auto& value_of) {
    into.write_each(heading, items, [&](const Item& item) {
      return std::invoke(value_of, std::invoke(event_of, item));
    });
  };
  write(group, {"time_s", "s", "the mean GPS time of its triggers, on the first one's clock"},
        &CoincidentEvent::gps);
  write(group, {"template", "1", "the row of /bank"},
        [](const CoincidentEvent& one) { return static_cast<std::int32_t>(one.template_index); });
  write(group, {"value", "1", "its triggers' values, combined"}, &CoincidentEvent::value);
  for (std::size_t d = 0; d < specs.detectors.size(); ++d) {
    const ArrayWriter own = group.within(specs.detectors[d].detector());
    write(own, {"time_s", "s", "the GPS time of its trigger there, or -1 if it has none"},
          [d](const CoincidentEvent& one) { return one.members[d].gps; });
    write(own, {"value", "1", "that trigger's value, or -inf"},
          [d](const CoincidentEvent& one) { return double{one.members[d].value}; });
    write(own, {"snr", "1", "its SNR, or 0"},
          [d](const CoincidentEvent& one) { return double{one.members[d].snr}; });
  }
}

void write_candidates(const ArrayWriter& group, const SearchSpecs& specs,
                      const std::vector<RatedCandidate>& candidates) {
  write_events(group, specs, candidates, &RatedCandidate::event);
  for (const auto& [prefix, against] : {std::pair("", &RatedCandidate::inclusive),
                                        std::pair("exclusive_", &RatedCandidate::exclusive)}) {
    group.write_each({prefix + std::string("false_alarms_per_year"), "1/yr",
                      "(1 + louder) over the background's time"},
                     candidates, [&](const RatedCandidate& one) {
                       return (one.*against).false_alarms_per_year;
                     });
    group.write_each(
        {prefix + std::string("louder"), "1", "the background's events with at least its value"},
        candidates, [&](const RatedCandidate& one) { return (one.*against).louder; });
  }
}

void write_background(const ArrayWriter& group, const SearchSpecs& specs,
                      const Backgrounds::Summary& background) {
  group.write({"time_s", "s", "the live time of all the slides, for each set of detectors"},
              background.time_s);
  group.write({"value", "1", "falling values"}, background.values);
  group.write({"expected", "1", "the number of candidates of at least each that noise would give"},
              background.expected);
  const ArrayWriter events = group.within("loudest");
  write_events(events, specs, background.loudest, std::identity());
  events.write_each({"slide", "1", "its first detector is moved back by this many steps"},
                    background.loudest, &CoincidentEvent::slide);
  events.write_each({"weight", "1", "the number of events that it stands for"}, background.loudest,
                    &CoincidentEvent::weight);
}

void write_injections(const ArrayWriter& group, const SearchSpecs& specs,
                      const CoincidenceFindings& findings) {
  const InjectionSpec& spec = specs.injections.value();
  group.group().set("population", spec.section.label);
  const ColumnWriter columns(group.group(), spec.layout->columns(), spec.count);
  for (std::size_t column = 0; column < columns.width(); ++column)
    columns.write(column, group.supplies() ? Row(findings.injections) : Row(), 0);
  for (std::size_t ranking = 0; ranking < findings.found.size(); ++ranking) {
    group.within("ranking")
        .within(hdf5::link_name(specs.rankings()[ranking].name))
        .write({"false_alarms_per_year", "1/yr", "against the exclusive background; inf if missed"},
               findings.found[ranking].false_alarms_per_year);
  }
}

void write_volume_times(const ArrayWriter& group, const SearchSpecs& specs,
                        const Sensitivity& sensitivity, double live_years) {
  const InjectionSpec& spec = specs.injections.value();
  group.group().set("baseline", specs.rankings()[spec.sensitivity.baseline].name);
  group.group().set("signals", spec.section.label);
  group.group().set("notes", fmt::to_string(fmt::join(sensitivity.caveats, "\n")));
  for (std::size_t ranking = 0; ranking < sensitivity.points.size(); ++ranking) {
    const ArrayWriter own = group.within(hdf5::link_name(specs.rankings()[ranking].name));
    write_operating_points(own, spec.sensitivity, sensitivity.points[ranking]);
    own.write_each({"volume_time_gpc3_yr", "Gpc^3 yr", "the volume times the live time"},
                   sensitivity.points[ranking],
                   [&](const OperatingPoint& one) { return one.overall.gpc3.value * live_years; });
  }
}

}  // namespace

std::uint64_t CoincidenceContents::max_bytes() const {
  constexpr std::uint64_t max_columns = 16;  // of a table of events
  std::uint64_t datasets = 2 * max_columns;
  std::uint64_t values = findings.injections.size() + 2 * live.of_any.size();
  for (const std::vector<Interval>& times : live.of_sets) values += 2 * times.size();
  for (const RankedCoincidences& one : findings.rankings) {
    datasets += 6 * max_columns;
    values += 2 * max_columns * one.candidates.size();
    for (const Backgrounds::Summary* background : {&one.inclusive, &one.exclusive})
      values += max_columns * background->loudest.size() + 2 * background->values.size();
  }
  if (specs.injections) {
    datasets += specs.injections->layout->width();
    values += findings.found.size() * specs.injections->count;
  }
  return datasets * header_bytes + values * sizeof(double);
}

void CoincidenceContents::write(const ArrayWriter& root) const {
  const CoincidenceTest test = specs.coincidence_test();
  std::vector<std::string> sets;
  for (std::size_t set = 0; set < test.sets().size(); ++set) {
    sets.push_back(name_of_set(specs.detectors, test.sets()[set]));
    write_spans(root.within("search").within(sets.back()), live.of_sets[set]);
  }
  write_spans(root.within("search"), live.of_any);
  root.group().set("detector_sets", fmt::to_string(fmt::join(sets, " ")));

  const ArrayWriter first = root.within("coincidences");
  first.group().set("ranking", specs.rankings().front().name);
  first.group().set("live_time_s", seconds_in(live.of_any));
  first.group().set("slide_s", specs.coincidence->slide_s);
  write_candidates(first, specs, findings.rankings.front().candidates);
  for (std::size_t index = 0; index < findings.rankings.size(); ++index) {
    const RankingSpec& ranking = specs.rankings()[index];
    const ArrayWriter group = root.within("rankings").within(hdf5::link_name(ranking.name));
    group.group().set("statistic", ranking.statistic);
    const auto& [candidates, inclusive, exclusive] = findings.rankings[index];
    write_candidates(group.within("coincidences"), specs, candidates);
    write_background(group.within("background"), specs, inclusive);
    write_background(group.within("exclusive_background"), specs, exclusive);
  }
  if (specs.injections) write_injections(root.within("injections"), specs, findings);
  if (!findings.sensitivity) return;
  write_volume_times(root.within("sensitivity"), specs, *findings.sensitivity,
                     seconds_in(live.of_any) / year_s);
}

}  // namespace gwchi2

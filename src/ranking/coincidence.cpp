#include "ranking/coincidence.hpp"

#include <limits>

namespace gwchi2 {
namespace {

std::pair<std::size_t, double> template_and_time(const TimedTrigger& trigger) {
  return {trigger.template_index, trigger.time_s};
}

}  // namespace

Options coincidence_options() {
  constexpr auto estimate = Option::Role::estimate;
  return {
      {"margin_s", "0.002", "triggers coincide within the light travel time plus this"},
      {"slide_s", "0.1", "in a search, the step of the time slides", estimate},
      {"cluster_s", "10", "in a search, a coincidence is the best within this time on either side",
       estimate},
      {"veto_s", "0.1", "the exclusive background has no trigger this near to a candidate",
       estimate},
      {"max_background", "1000000",
       "about the most coincidences to find in every slide; quieter ones are sampled", estimate},
  };
}

CoincidenceSpec read_coincidence(Section& section, Faults& faults) {
  OptionReader keys(section, coincidence_options(), faults);
  keys.refuse_unknown_keys();
  return {keys.number("margin_s", {0, 1}), keys.number("slide_s", {0.05, 1e4}),
          keys.number("cluster_s", {0, 1e4}), keys.number("veto_s", {0, 1e4}),
          static_cast<std::uint64_t>(keys.integer("max_background", 1000, 100'000'000))};
}

CoincidenceTest::CoincidenceTest(std::span<const Detector* const> sites, double margin_s) {
  for (std::size_t one = 0; one < sites.size(); ++one) {
    for (std::size_t other = one + 1; other < sites.size(); ++other) {
      sets_.push_back({one, other});
      windows_s_[one][other] = windows_s_[other][one] =
          sites[one]->light_travel_s(*sites[other]) + margin_s;
    }
  }
  if (sites.size() == max_detectors) sets_.push_back({0, 1, 2});
}

void CoincidenceTest::visit(std::size_t set, Triggers triggers, Combining combining,
                            const std::function<void(const Coincidence&)>& visitor) const {
  const DetectorSet& detectors = sets_[set];
  Coincidence found{.set = set};
  // Tries each trigger of the set's next detector beside those that are chosen so far.
  const auto extend = [&](const auto& self, std::size_t chosen, double terms) -> void {
    if (terms == -std::numeric_limits<double>::infinity()) return;
    if (chosen == detectors.size()) {
      found.value = combining.value(terms);
      return visitor(found);
    }
    const std::vector<TimedTrigger>& own = triggers[detectors[chosen]];
    auto first = own.begin();
    auto end = own.end();
    for (const std::size_t other : std::span(detectors).first(chosen)) {
      const auto [row, time_s] = template_and_time(triggers[other][found.members[other]]);
      const double window = window_s(other, detectors[chosen]);
      first = std::ranges::lower_bound(first, end, std::pair(row, time_s - window), {},
                                       template_and_time);
      end = std::ranges::upper_bound(first, end, std::pair(row, time_s + window), {},
                                     template_and_time);
    }
    for (; first != end; ++first) {
      found.members[detectors[chosen]] = static_cast<std::size_t>(first - own.begin());
      self(self, chosen + 1, terms + combining.term(first->value));
    }
  };
  extend(extend, 0, 0);
}

std::optional<Coincidence> CoincidenceTest::best(Triggers triggers, Combining combining) const {
  std::optional<Coincidence> so_far;
  for (std::size_t set = 0; set < sets_.size(); ++set) {
    visit(set, triggers, combining, [&](const Coincidence& one) {
      if (!so_far || one.value > so_far->value) so_far = one;
    });
  }
  return so_far;
}

void sort_for_coincidence(std::vector<TimedTrigger>& triggers) {
  std::ranges::sort(triggers, {}, template_and_time);
}

}  // namespace gwchi2

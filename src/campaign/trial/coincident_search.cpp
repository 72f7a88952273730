#include "campaign/trial/coincident_search.hpp"

#include <stdexcept>
#include <tuple>

#include "campaign/coincident_spec.hpp"
#include "campaign/trial/expected_searches.hpp"
#include "campaign/trial/single_detector.hpp"
#include "campaign/trial/trigger_ranker.hpp"
#include "ranking/counted.hpp"

namespace gwchi2 {
namespace {

bool is_searched_in(std::size_t d, const Population& population, const Outcome& outcome) {
  return !population.partners || outcome.injection.glitch_detector == d;
}

RankingOutcome best_trigger_among(std::span<const TriggerRecord> records, std::size_t ranking) {
  RankingOutcome best;
  for (const TriggerRecord& one : records) {
    keep_if_better(best, one.rankings[ranking], one.trigger);
    if (one.is_counted) best.counted_value = std::max(best.counted_value, one.rankings[ranking]);
  }
  return best;
}

}  // namespace

CoincidentSearch::Station::Station(const CampaignSpec& spec, const CoincidentNetwork& network,
                                   std::size_t d, const EngineKind& kind, SharedWork& shared)
    : bank(&network.bank().in(d)),
      work(shared, spec.data.network->name(d)),
      engine(kind.make(*bank, work, expected_searches(spec, network.in(d).rankings))),
      tester(*bank, network.in(d).tests, network.in(d).rankings),
      tail(*bank, spec.search.rule(bank->space().grid())) {}

const Segment& CoincidentSearch::Station::segment_of(std::size_t trial) const {
  return segments.at(static_cast<std::size_t>(std::ranges::find(trials, trial) - trials.begin()));
}

CoincidentSearch::CoincidentSearch(const CampaignSpec& spec, const CoincidentNetwork& network,
                                   const EngineKind& engine, SharedWork& work)
    : spec_(&spec),
      network_(&network),
      test_(coincidence_test_of(spec)),
      maker_(spec, network.bank().mean().reach()) {
  for (std::size_t d = 0; d < spec.data.network->size(); ++d)
    stations_.emplace_back(spec, network, d, engine, work);
}

void CoincidentSearch::clear(std::size_t trials) {
  loaded_ = trials;
  for (Station& station : stations_) {
    station.segments.clear();
    station.trials.clear();
  }
}

void CoincidentSearch::load_unit_injections(const Population& population,
                                            std::span<Outcome> outcomes) {
  clear(outcomes.size());
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const NetworkVector unit = maker_.unit_injection(population, outcomes[i]);
    for (std::size_t d = 0; d < unit.size(); ++d) {
      if (unit[d].size() == 0) continue;
      stations_[d].segments.push_back({unit[d], unit[d]});
      stations_[d].trials.push_back(i);
    }
  }
}

void CoincidentSearch::load(const Population& population, std::span<Outcome> outcomes) {
  clear(outcomes.size());
  std::size_t size = 0;
  for (const Station& station : stations_)
    size = std::max(size, station.tester.evaluators().reach(*station.bank));
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    NetworkVector injection = maker_.injection(population, outcomes[i], size);
    for (std::size_t d = 0; d < stations_.size(); ++d) {
      if (!is_searched_in(d, population, outcomes[i])) continue;
      stations_[d].segments.push_back(
          segment(population, outcomes[i], d, std::move(injection[d]), size));
      stations_[d].trials.push_back(i);
    }
  }
}

Segment CoincidentSearch::segment(const Population& population, const Outcome& outcome,
                                  std::size_t d, Vector injection, std::size_t size) {
  Segment made = maker_.noise(population, outcome.trial, d, size);
  if (population.noise.is_tail)
    stations_[d].tail.make_trigger(maker_.noise_stream(population, outcome.trial, d), made);
  if (!population.source) return made;
  // An event in one detector has no direction, and stays at mid-segment.
  const Detector& site = *spec_->data.network->site(d).detector;
  const double delay_s = population.partners ? 0 : site.delay_s(outcome.injection.sky.from_earth);
  made.transient = spec_->data.space.delayed(std::move(injection), delay_s);
  made.data.add(made.transient);
  return made;
}

std::vector<Trigger> CoincidentSearch::loudest(Window window, double min_snr) {
  std::vector<Trigger> best(loaded_);
  for (Station& station : stations_) {
    if (station.segments.empty()) continue;
    const std::vector<Trigger> found = station.engine->loudest(station.segments, window, min_snr);
    for (std::size_t s = 0; s < found.size(); ++s) {
      if (found[s].beats(best[station.trials[s]])) best[station.trials[s]] = found[s];
    }
  }
  return best;
}

std::vector<Trigger> CoincidentSearch::measure(std::size_t /*template_index*/,
                                               std::int64_t /*sample*/) {
  throw std::logic_error("a coincident campaign has no fixed template");
}

TriggerRecord CoincidentSearch::ranked(const Population& population, std::size_t d,
                                       const Segment& segment, const Trigger& trigger) {
  TriggerTester& tester = stations_[d].tester;
  const bool is_counted =
      !population.source ||
      is_injections_doing(spec_->data.space, segment.transient, tester.trigger_template(), trigger,
                          spec_->search.snr_threshold);
  TriggerRecord record{.trigger = trigger, .is_counted = is_counted, .detector = d};
  for (std::size_t ranking = 0; ranking < tester.rankings().size(); ++ranking)
    record.rankings.push_back(tester.ranking(ranking));
  return record;
}

std::vector<CoincidentSearch::Records> CoincidentSearch::find_triggers(const Population& population,
                                                                       std::span<Outcome> outcomes,
                                                                       double min_snr) {
  const Grid& grid = spec_->data.space.grid();
  std::vector<Records> records(outcomes.size());
  std::vector<bool> has_trigger(outcomes.size());
  for (std::size_t d = 0; d < stations_.size(); ++d) {
    Station& station = stations_[d];
    if (station.segments.empty()) continue;
    FoundTriggers triggers;
    const std::vector<Trigger> found = station.engine->visit_triggers(
        station.segments, spec_->search.rule(grid),
        [&](std::size_t s, const Trigger& trigger) {
          triggers.emplace_back(s, trigger);
          return spec_->search.snr_threshold;  // a quiet trigger may be the one that coincides
        },
        min_snr);
    test_together(
        station.tester, station.segments, std::move(triggers),
        [&](std::size_t s, const Trigger& trigger) {
          records[station.trials[s]].push_back(ranked(population, d, station.segments[s], trigger));
        });
    for (std::size_t s = 0; s < found.size(); ++s) {
      Outcome& outcome = outcomes[station.trials[s]];
      outcome.detectors[d].z = found[s].z;
      outcome.detectors[d].time_s = time_of(grid, found[s].sample);
      if (has_trigger[station.trials[s]] && !found[s].beats(outcome.trigger)) continue;
      has_trigger[station.trials[s]] = true;
      outcome.trigger = found[s];
      outcome.detector = d;
    }
  }
  if (min_snr > 0) search_quiet_detectors(outcomes, min_snr);
  for (Records& own : records) {
    std::ranges::sort(own, {}, [](const TriggerRecord& one) {
      return std::tuple(one.detector, one.trigger.template_index, one.trigger.sample);
    });
  }
  return records;
}

void CoincidentSearch::search_quiet_detectors(std::span<Outcome> outcomes, double min_snr) {
  for (std::size_t d = 0; d < stations_.size(); ++d) {
    Station& station = stations_[d];
    std::vector<Segment> quiet;
    std::vector<DetectorOutcome*> wanted;
    for (std::size_t s = 0; s < station.segments.size(); ++s) {
      Outcome& outcome = outcomes[station.trials[s]];
      const Trigger own{.z = outcome.detectors[d].z};
      if (outcome.trigger.snr() <= min_snr || own.snr() > min_snr) continue;
      quiet.push_back(station.segments[s]);
      wanted.push_back(&outcome.detectors[d]);
    }
    if (quiet.empty()) continue;
    const std::vector<Trigger> found = station.engine->loudest(quiet, spec_->search.window);
    for (std::size_t i = 0; i < found.size(); ++i) {
      wanted[i]->z = found[i].z;
      wanted[i]->time_s = time_of(spec_->data.space.grid(), found[i].sample);
    }
  }
}

std::vector<std::vector<TimedTrigger>> CoincidentSearch::timed(const Records& records,
                                                               std::size_t ranking,
                                                               bool only_counted) const {
  std::vector<std::vector<TimedTrigger>> triggers(stations_.size());
  for (const TriggerRecord& one : records) {
    if (one.rankings[ranking] == RankingOutcome::none || (only_counted && !one.is_counted))
      continue;
    triggers[one.detector].push_back({time_of(spec_->data.space.grid(), one.trigger.sample),
                                      one.rankings[ranking], one.trigger.template_index});
  }
  return triggers;
}

RankingOutcome CoincidentSearch::best_coincidence(const Records& records,
                                                  std::size_t ranking) const {
  const Combining combining = spec_->rankings.all[ranking].combining;
  const std::vector<std::vector<TimedTrigger>> triggers = timed(records, ranking, false);
  const std::optional<Coincidence> best = test_.best(triggers, combining);
  if (!best) return {};
  const std::size_t d = test_.sets()[best->set].front();
  const TimedTrigger& first = triggers[d][best->members[d]];
  const std::int64_t sample = std::llround(first.time_s * spec_->data.space.grid().sample_rate_hz);
  const std::optional<Coincidence> counted = test_.best(timed(records, ranking, true), combining);
  return {best->value, Trigger{first.template_index, sample},
          counted ? counted->value : RankingOutcome::none};
}

DetectorEvent CoincidentSearch::event_of(const Population& population, std::size_t index,
                                         const Records& records, Outcome& outcome) {
  if (population.noise.is_tail) {
    std::vector<std::size_t> templates;
    for (const TriggerRecord& one : records) templates.push_back(one.trigger.template_index);
    Station& station = stations_[outcome.detector];
    outcome.weight = station.tail.weight(station.segment_of(index).data, std::move(templates));
  }
  DetectorEvent event{static_cast<std::size_t>(&population - spec_->populations.data()),
                      outcome.trial, outcome.detector, outcome.weight};
  for (std::size_t ranking = 0; ranking < spec_->rankings.all.size(); ++ranking) {
    outcome.rankings.push_back(best_trigger_among(records, ranking));
    event.triggers.push_back(std::move(timed(records, ranking, true)[outcome.detector]));
  }
  return event;
}

std::vector<DetectorEvent> CoincidentSearch::events(const Population& population,
                                                    std::span<Outcome> outcomes, double min_snr) {
  const std::vector<Records> records = find_triggers(population, outcomes, min_snr);
  std::vector<DetectorEvent> all(outcomes.size());
  for (std::size_t i = 0; i < outcomes.size(); ++i)
    all[i] = event_of(population, i, records[i], outcomes[i]);
  return all;
}

void CoincidentSearch::search(const CampaignSpec& spec, const Population& population,
                              std::span<Outcome> outcomes, double min_snr) {
  const std::size_t rankings = spec.rankings.all.size();
  if (population.partners) {
    const std::vector<DetectorEvent> all = events(population, outcomes, min_snr);
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      for (std::size_t ranking = 0; ranking < rankings; ++ranking)
        outcomes[i].accidentals.push_back(network_->pool().accidentals(all[i], ranking));
    }
    return;
  }
  const std::vector<Records> records = find_triggers(population, outcomes, min_snr);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    for (std::size_t ranking = 0; ranking < rankings; ++ranking)
      outcomes[i].rankings.push_back(best_coincidence(records[i], ranking));
  }
}

void CoincidentSearch::run_tests(std::size_t index, Outcome& outcome) {
  Station& station = stations_[outcome.detector];
  station.tester.turn_to(station.segment_of(index).data, outcome.trigger);
  outcome.chi2 = station.tester.first_tests(spec_->tests.size());
}

Replay CoincidentSearch::replay(const Population& population, Outcome outcome) {
  run_tests(0, outcome);
  const std::size_t d = outcome.detector;
  const std::size_t size = spec_->data.space.size();
  Vector injection = std::move(maker_.injection(population, outcome, size)[d]);
  Replay replay = replay_in_detector(
      *stations_[d].bank, std::span(network_->in(d).tests).first(spec_->tests.size()), outcome,
      segment(population, outcome, d, std::move(injection), size).data);
  replay.triggers = std::move(find_triggers(population, {&outcome, 1}, 0).front());
  for (TriggerRecord& one : replay.triggers) {
    Station& station = stations_[one.detector];
    station.tester.turn_to(station.segment_of(0).data, one.trigger);
    one.chi2 = station.tester.first_tests(network_->in(d).tests.size());
  }
  return replay;
}

double CoincidentSearch::setup_cpu_s() const {
  double cpu_s = 0;
  for (const Station& station : stations_) cpu_s += station.tester.evaluators().cpu_s();
  return cpu_s;
}

}  // namespace gwchi2

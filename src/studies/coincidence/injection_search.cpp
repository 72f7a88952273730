#include "studies/coincidence/injection_search.hpp"

#include "core/random.hpp"
#include "ranking/counted.hpp"
#include "strain/unwhiten.hpp"

namespace gwchi2 {
namespace {

/// One injection as one detector has it.
struct Received {
  EpochFilter* filter = nullptr;  ///< null if the detector is not live
  double start_gps = 0;           ///< of its segment
  double arrival_gps = 0;
  Vector data;  ///< with the injection
  EpochFilter::Injected injected;
  std::vector<Trigger> triggers;  ///< near its arrival, in order of template and then of time

  [[nodiscard]] double gps_of(const Trigger& trigger) const {
    return start_gps + time_of(filter->spec().grid, trigger.sample);
  }
  [[nodiscard]] double psd_variation(const Trigger& trigger) const {
    return injected.variation ? injected.variation->at(gps_of(trigger)) : 1;
  }

  /// -inf for a trigger that the strain would have had anyway, such as a real signal's.
  [[nodiscard]] double value(const Trigger& trigger, std::size_t ranking) const {
    TriggerTester& tester = filter->tester();
    tester.turn_to(data, trigger, psd_variation(trigger));
    return is_injections_doing(filter->bank().space(), injected.whitened, tester.trigger_template(),
                               trigger, filter->plan().rule.min_snr)
               ? tester.ranking(ranking)
               : RankingOutcome::none;
  }
};

/// `signal` is at t = 0 in the site's space, and already has its phase and its norm.
Received received_by(EpochFilter& filter, const Network::Site& site, const Vector& signal,
                     const Injection& injection) {
  const SearchPlan::Segment segment =
      filter.plan().segment_around(filter.spec(), injection.time_s).value();
  const double arrival_gps = injection.time_s + site.detector->delay_s(injection.sky.from_earth);
  constexpr double ringing_s = 2;
  const double start_gps = segment.start_gps + std::round(arrival_gps - segment.start_gps) +
                           ringing_s - site.space.grid().duration_s;
  const Vector placed = site.space.delayed(signal, arrival_gps - start_gps);
  Received received{
      &filter, segment.start_gps, arrival_gps, filter.whitened(segment),
      filter.injected(segment, as_strain(site.space, placed, start_gps), arrival_gps)};
  received.data.add(received.injected.whitened);
  return received;
}

/// Searches the injections of a batch together, in one detector.
void find_triggers(std::span<Received* const> batch) {
  EpochFilter& filter = *batch.front()->filter;
  const double rate_hz = filter.spec().grid.sample_rate_hz;
  TriggerRule rule = filter.plan().rule;
  const std::int64_t around =
      rule.cluster_samples + std::llround(InjectionSearch::reach_s * rate_hz);
  std::vector<Segment> segments;
  std::optional<Window> window;
  for (const Received* one : batch) {
    segments.push_back({.data = one->data, .noise_level = 1, .is_real = true});
    const Window own =
        Window{-around, around}.moved(std::llround((one->arrival_gps - one->start_gps) * rate_hz));
    window = window.value_or(own).joined(own);
  }
  rule.window = window.value().within(rule.window);
  std::ignore =
      filter.engine().visit_triggers(segments, rule, [&](std::size_t i, const Trigger& trigger) {
        if (std::abs(batch[i]->gps_of(trigger) - batch[i]->arrival_gps) <= InjectionSearch::reach_s)
          batch[i]->triggers.push_back(trigger);
        return rule.min_snr;
      });
  for (Received* one : batch) {
    std::ranges::sort(one->triggers, {}, [](const Trigger& trigger) {
      return std::pair(trigger.template_index, trigger.sample);
    });
  }
}

/// Tries the coincidences from the loudest down, so most rankings can stop early.
RankingOutcome best_coincidence(const CoincidenceTest& test, std::span<const Received> detectors,
                                const RankingSpec& ranking, std::size_t index) {
  std::vector<std::vector<TimedTrigger>> by_snr(detectors.size());
  for (std::size_t d = 0; d < detectors.size(); ++d) {
    for (const Trigger& trigger : detectors[d].triggers) {
      by_snr[d].push_back({detectors[d].gps_of(trigger),
                           trigger.snr() / std::sqrt(detectors[d].psd_variation(trigger)),
                           trigger.template_index});
    }
  }
  std::vector<Coincidence> all;
  for (std::size_t set = 0; set < test.sets().size(); ++set)
    test.visit(set, by_snr, ranking.combining, [&](const Coincidence& one) { all.push_back(one); });
  std::ranges::stable_sort(all, std::greater(), &Coincidence::value);

  RankingOutcome best;
  for (const auto& [by_snr_alone, set, members] : all) {
    if (ranking.ranking.is_at_most_snr && by_snr_alone <= best.value) break;
    double terms = 0;
    for (const std::size_t d : test.sets()[set])
      terms += ranking.combining.term(detectors[d].value(detectors[d].triggers[members[d]], index));
    const std::size_t first = test.sets()[set].front();
    if (const double value = ranking.combining.value(terms); value > best.value)
      best = {value, detectors[first].triggers[members[first]]};
  }
  return best;
}

}  // namespace

InjectionSearch::InjectionSearch(const SearchSpecs& specs, const LiveTimes& live,
                                 std::deque<EpochFilter>& detectors)
    : specs_(&specs),
      live_(&live),
      detectors_(&detectors),
      test_(specs.coincidence_test()),
      live_before_s_{0} {
  for (const auto [low, high] : live.of_any)
    live_before_s_.push_back(live_before_s_.back() + high - low);
}

double InjectionSearch::gps_of(std::uint64_t trial) const {
  const InjectionSpec& spec = *specs_->injections;
  const double place = static_cast<double>(trial) +
                       RandomStream(spec.seed, spec.section.label, trial).uniform("gps");
  const double live_s = live_before_s_.back() * place / static_cast<double>(spec.count);
  const auto stretch = static_cast<std::size_t>(
      std::upper_bound(live_before_s_.begin(), live_before_s_.end() - 1, live_s) -
      live_before_s_.begin() - 1);
  const auto [low, high] = live_->of_any[stretch];
  return std::min(low + (live_s - live_before_s_[stretch]), std::nextafter(high, low));
}

InjectionSearch::Epochs InjectionSearch::epochs_at(double gps) const {
  Epochs epochs;
  for (const EpochFilter& filter : *detectors_) {
    const auto segment = filter.plan().segment_around(filter.spec(), gps);
    epochs.push_back(segment ? std::optional(segment->epoch) : std::nullopt);
  }
  return epochs;
}

std::vector<Batch> InjectionSearch::batches() const {
  std::vector<Batch> runs;
  Epochs last;
  for (std::uint64_t trial = 0; trial < specs_->injections->count; ++trial) {
    Epochs epochs = epochs_at(gps_of(trial));
    if (epochs != last) runs.push_back({population, trial, 0});
    ++runs.back().count;
    last = std::move(epochs);
  }
  return runs;
}

void InjectionSearch::load(const Epochs& epochs) {
  if (epochs == epochs_) return;
  live_detectors_.clear();
  std::vector<InjectionSpec::Site> sites;
  for (std::size_t d = 0; d < epochs.size(); ++d) {
    const std::optional<std::size_t>& epoch = epochs[d];
    if (!epoch) continue;
    EpochFilter& filter = (*detectors_)[d];
    filter.prepare(*epoch);
    live_detectors_.push_back(d);
    sites.push_back({&filter.spec(), specs_->sites()[d], filter.condition(*epoch).curve});
  }
  signals_ = specs_->injections->in_noise(sites);
  epochs_ = epochs;
}

Outcome InjectionSearch::drawn(std::uint64_t trial) {
  const double gps = gps_of(trial);
  Marginal& time_gps = signals_->population.network->time_gps;
  if (!time_gps.is_measured()) time_gps = Marginal(Prior(gps));
  Outcome outcome{
      trial, signals_->population.draw(specs_->injections->seed, trial, specs_->injections->grid)};
  outcome.injection.time_s = gps;
  outcome.injected_snr = outcome.injection.loudness;
  outcome.detectors.resize(detectors_->size());
  return outcome;
}

std::vector<double> InjectionSearch::rows(const Batch& batch) {
  load(epochs_at(gps_of(batch.first)));
  std::vector<Outcome> outcomes;
  std::vector<std::vector<Received>> received(batch.count,
                                              std::vector<Received>(detectors_->size()));
  for (std::size_t i = 0; i < batch.count; ++i) {
    Outcome& outcome = outcomes.emplace_back(drawn(batch.first + i));
    const Injection& injection = outcome.injection;
    const NetworkVector parts =
        signals_->population.network_sources.signal(injection.values, injection.sky.from_earth);
    const double scale = norm(parts) > 0 ? outcome.injected_snr / norm(parts) : 0;
    for (std::size_t site = 0; site < parts.size(); ++site) {
      const Network::Site& own = signals_->network->site(site);
      const std::size_t d = live_detectors_[site];
      outcome.detectors[d].injected_snr = scale * norm(parts[site]);
      const Vector signal =
          own.space.delayed(parts[site], 0, std::polar(scale, injection.phase_rad));
      received[i][d] = received_by((*detectors_)[d], own, signal, injection);
    }
  }
  for (const std::size_t d : live_detectors_) {
    std::vector<Received*> in_detector(batch.count);
    for (std::size_t i = 0; i < batch.count; ++i) in_detector[i] = &received[i][d];
    find_triggers(in_detector);
  }

  const InjectionLayout layout(*signals_, specs_->detectors);
  const std::vector<RankingSpec>& rankings = specs_->rankings();
  std::vector<double> rows;
  for (std::size_t i = 0; i < batch.count; ++i) {
    for (std::size_t index = 0; index < rankings.size(); ++index)
      outcomes[i].rankings.push_back(best_coincidence(test_, received[i], rankings[index], index));
    layout.append(outcomes[i], rows);
  }
  return rows;
}

}  // namespace gwchi2

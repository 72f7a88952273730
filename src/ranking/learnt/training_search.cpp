#include "ranking/learnt/training_search.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "ranking/counted.hpp"
#include "ranking/newsnr.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

/// Of signals and noise, training keeps the triggers whose value under production is at least this
/// share of the best. A glitch may pass at any template.
constexpr double min_share_of_best = 0.8;

constexpr std::size_t max_kept_of_glitch = 24;
constexpr std::size_t max_kept_of_others = 12;

bool is_glitch(TrialKind kind) { return kind >= TrialKind::glitch; }

/// Moves the mean of a trial's noise by none, a part or the whole of its glitch's Disguise, with
/// equal chances. Returns the chance of the result in plain noise, over that in this mixture.
double tilt_noise(const Bank& bank, const PlannedTrial& trial, const Vector& unit, double threshold,
                  const RandomStream& random, Segment& noise) {
  constexpr double max_tilt = 5;
  const DataSpace& space = bank.space();
  const Trigger& nearest = trial.nearest;
  const Vector h =
      space.delayed(bank.at(nearest.template_index).vector(), time_of(space.grid(), nearest.sample),
                    std::polar(1.0, std::arg(nearest.z)));
  const Vector rest = normalised(Vector(unit).add(h, -nearest.snr()));
  const Disguise needed(trial.snr, nearest.snr(), threshold);
  const double up = std::min(needed.along_template, max_tilt);
  const double down = needed.against_rest < max_tilt ? needed.against_rest : 0;
  const std::array<std::array<double, 2>, 4> tilts{{{0, 0}, {up, 0}, {up, -down / 2}, {up, -down}}};

  const auto [along_h, along_rest] =
      tilts[static_cast<std::size_t>(random.uniform("tilt") * tilts.size())];
  noise.transient = (along_h * h).add(rest, along_rest);
  noise.data.add(noise.transient);
  const double x = dot(noise.data, h).real();
  const double y = dot(noise.data, rest).real();
  double density = 0;
  for (const auto [a, b] : tilts)
    density += std::exp(a * x + b * y - (a * a + b * b) / 2) / tilts.size();
  return 1 / density;
}

}  // namespace

Window short_window(const RankingBuildContext& context) {
  const DataSpace& space = context.bank.space();
  const Window whole = context.rule.window;
  const auto half = static_cast<std::int64_t>(0.125 * space.grid().sample_rate_hz);
  if (whole.size() <= 4 * half) return whole;
  const std::int64_t middle = std::clamp(static_cast<std::int64_t>(space.time_samples() / 2),
                                         whole.first + half, whole.last - half);
  return {middle - half, middle + half};
}

double min_training_snr(const RankingBuildContext& context) {
  return std::max(context.rule.min_snr, LearntRanking::min_production);
}

TrainingSearch::TrainingSearch(const RankingBuildContext& context, Engine& engine,
                               const Production& production, const TemplateGroups& groups,
                               GroupSpans& spans)
    : context_(&context),
      engine_(&engine),
      production_(production),
      groups_(&groups),
      spans_(&spans),
      tester_(context.bank, context.tests) {}

TrainingSet TrainingSearch::injections(std::span<const TrainingSource> sources,
                                       std::span<const PlannedTrial> plan,
                                       std::span<const std::size_t> places, double threshold) {
  const TrialKind kind = sources[plan.front().source].kind;
  std::vector<Trial> trials;
  for (const std::size_t place : places) {
    const PlannedTrial& one = plan[place];
    const TrainingSource& source = sources[one.source];
    const RandomStream random(context_->seed, source.name + "\nnoise", place);
    const Vector unit = placed_unit(*context_, source, one.draw);
    Trial& trial = trials.emplace_back(
        Trial{{.data = gaussian_noise(random, context_->bank.space().size()), .noise_level = 1},
              one.snr * unit,
              one.weight});
    if (is_glitch(kind))
      trial.weight *= tilt_noise(context_->bank, one, unit, threshold, random, trial.segment);
    trial.segment.data.add(trial.injection);
    trial.segment.transient.add(trial.injection);
  }
  search(kind, trials);
  for (Trial& trial : trials) {
    // A signal that is too mismatched for production too teaches nothing.
    const auto is_found = [&](const ValuedTrigger& one) {
      return one.production > threshold - 0.25;
    };
    if (kind == TrialKind::mismatched_signal && std::ranges::none_of(trial.found, is_found))
      trial.weight = 0;
  }
  return noted(kind, trials);
}

TrainingSet TrainingSearch::noise(NoiseTail& tail, double max_snr, std::uint64_t first,
                                  std::uint64_t end, std::uint64_t count) {
  const DataSpace& space = context_->bank.space();
  std::vector<Trial> trials(end - first);
  for (Trial& trial : trials) {
    const RandomStream random(context_->seed, "training\n\nnoise", first++);
    trial.segment = {.data = gaussian_noise(random, space.size()), .noise_level = 1};
    tail.make_trigger(random, trial.segment);
  }
  search(TrialKind::noise, trials);
  const double windows_per_year = year_s / time_of(space.grid(), short_window(*context_).size());
  for (Trial& trial : trials) {
    // The weight is a sum of exp(rho^2 / 2), to which quieter templates add next to nothing.
    constexpr double power_range = 12;
    double greatest = 0;
    for (const ValuedTrigger& one : trial.found) greatest = std::max(greatest, one.trigger.power());
    std::vector<std::size_t> templates;
    for (const ValuedTrigger& one : trial.found) {
      if (one.trigger.power() > std::min(greatest, max_snr * max_snr) - power_range)
        templates.push_back(one.trigger.template_index);
    }
    trial.weight = tail.weight(trial.segment.data, std::move(templates)) * windows_per_year /
                   static_cast<double>(count);
  }
  return noted(TrialKind::noise, trials);
}

void TrainingSearch::search(TrialKind kind, std::span<Trial> trials) {
  for (std::size_t first = 0; first < trials.size(); first += max_lanes) {
    const auto batch = trials.subspan(first, std::min(max_lanes, trials.size() - first));
    std::vector<Segment> segments;
    for (Trial& trial : batch) segments.push_back(std::move(trial.segment));
    if (is_glitch(kind)) {
      find_best(segments, batch);
    } else {
      find_near_best(segments, batch);
    }
    for (std::size_t i = 0; i < batch.size(); ++i) batch[i].segment = std::move(segments[i]);
  }
}

TriggerRule TrainingSearch::rule_in(Window window) const {
  return {window, context_->rule.cluster_samples, min_training_snr(*context_)};
}

void TrainingSearch::find_near_best(std::span<const Segment> segments, std::span<Trial> trials) {
  const TriggerRule rule = rule_in(short_window(*context_));
  std::vector<double> floors(trials.size(), LearntRanking::min_production);
  const auto visit = [&](std::size_t i, const Trigger& trigger) {
    if (trigger.snr() >= floors[i]) {
      tester_.turn_to(segments[i].data, trigger);
      const double value = production_(tester_);
      trials[i].found.push_back({trigger, value});
      floors[i] = std::max(floors[i], min_share_of_best * value);
    }
    return std::max(rule.min_snr, floors[i]);
  };
  std::ignore = engine_->visit_triggers(segments, rule, visit, rule.min_snr);
  // What is left does not depend on the order of the visits.
  for (std::size_t i = 0; i < trials.size(); ++i)
    std::erase_if(trials[i].found,
                  [&](const ValuedTrigger& one) { return one.production < floors[i]; });
}

// Production's value is never above the SNR, so a trigger below a floor needs no tests.
void TrainingSearch::find_best(std::span<const Segment> segments, std::span<Trial> trials) {
  const TriggerRule rule = rule_in(context_->rule.window);
  std::vector best(trials.size(), BestTriggers(*groups_, max_kept_of_glitch));
  const auto visit = [&](std::size_t i, const Trigger& trigger) {
    const double floor =
        std::max(best[i].floor(trigger.template_index), LearntRanking::min_production);
    if (trigger.snr() >= floor) {
      tester_.turn_to(segments[i].data, trigger);
      if (newsnr(trigger.snr(), tester_.chi2(production_.power)) >= floor) {
        const double value = production_(tester_);
        if (value >= floor && is_caused(trials[i], tester_.trigger_template(), trigger))
          best[i].add({trigger, value});
      }
    }
    return std::max(rule.min_snr, best[i].floor());
  };
  std::ignore = engine_->visit_triggers(segments, rule, visit, rule.min_snr);
  for (std::size_t i = 0; i < trials.size(); ++i) trials[i].found = best[i].kept();
}

bool TrainingSearch::is_caused(const Trial& trial, const Template& h,
                               const Trigger& trigger) const {
  return is_injections_doing(context_->bank.space(), trial.injection, h, trigger,
                             context_->rule.min_snr);
}

void TrainingSearch::keep_best(TrialKind kind, Trial& trial) const {
  std::ranges::sort(trial.found, &ValuedTrigger::beats);
  BestTriggers best(*groups_, max_kept_of_others);
  for (const ValuedTrigger& one : trial.found) {
    const std::size_t index = one.trigger.template_index;
    if (one.production < best.floor(index)) continue;
    if (kind == TrialKind::noise || is_caused(trial, context_->bank.at(index), one.trigger))
      best.add(one);
  }
  trial.found = best.kept();
}

TrainingSet TrainingSearch::noted(TrialKind kind, std::span<Trial> trials) {
  struct Place {
    const Trial* trial;
    const ValuedTrigger* found;
    std::size_t position;
  };
  TrainingSet set;
  std::vector<Place> places;
  for (Trial& trial : trials) {
    if (!is_glitch(kind)) keep_best(kind, trial);
    if (trial.found.empty() || trial.weight == 0) continue;
    set.trials.push_back({kind, static_cast<std::uint32_t>(places.size()),
                          static_cast<std::uint32_t>(trial.found.size()), trial.weight});
    for (const ValuedTrigger& found : trial.found)
      places.push_back({&trial, &found, places.size()});
  }
  // A group's axes then stay in the cache, and a template is made once.
  std::ranges::sort(places, {}, [&](const Place& place) {
    const std::size_t index = place.found->trigger.template_index;
    return std::pair(groups_->members[index].group, index);
  });
  set.triggers.resize(places.size());
  for (const auto [trial, found, position] : places) {
    TrainingSet::Trigger& noted = set.triggers[position];
    noted.template_index = static_cast<std::uint32_t>(found->trigger.template_index);
    tester_.turn_to(trial->segment.data, found->trigger);
    const LogOdds::Inputs inputs = inputs_from_production(tester_, production_, found->production);
    std::ranges::transform(std::span(inputs).first(noted.inputs.size()), noted.inputs.begin(),
                           [](double input) { return static_cast<float>(input); });
    noted.coordinates = spans_->coordinates(trial->segment.data, found->trigger);
  }
  return set;
}

}  // namespace gwchi2

#include "ranking/learnt/trial_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/constants.hpp"
#include "core/random.hpp"

namespace gwchi2 {
namespace {

double square(double x) { return x * x; }

/// How much a candidate is wanted, for each unit of its weight.
using Interest = std::function<double(const PlannedTrial& candidate)>;

/// About `count` trials, in a random order. Each interest has an equal share of them, which it
/// spreads in proportion to its value. A candidate may be taken several times, or not at all.
std::vector<PlannedTrial> resampled(const std::vector<PlannedTrial>& candidates, std::size_t count,
                                    const std::vector<Interest>& interests, std::uint64_t seed) {
  std::vector<double> copies(candidates.size());
  for (const Interest& interest : interests) {
    const auto wanted = [&](const PlannedTrial& one) { return one.weight * interest(one); };
    double total = 0;
    for (const PlannedTrial& one : candidates) total += wanted(one);
    const double share = static_cast<double>(count) / static_cast<double>(interests.size());
    for (std::size_t i = 0; total > 0 && i < copies.size(); ++i)
      copies[i] += share * (wanted(candidates[i]) / total);
  }

  constexpr double max_copies = 64;
  const RandomStream random(seed, "training\n\nplan", 0);
  std::vector<std::pair<double, PlannedTrial>> picked;
  for (std::uint32_t i = 0; i < copies.size(); ++i) {
    PlannedTrial trial = candidates[i];
    const double expected = std::min(copies[i], max_copies);
    trial.weight /= expected;
    for (auto left = static_cast<int>(expected + random.uniform("copies", i)); left > 0; --left)
      picked.emplace_back(random.uniform("order", static_cast<std::uint32_t>(picked.size())),
                          trial);
  }
  std::ranges::stable_sort(picked, {}, &decltype(picked)::value_type::first);
  std::vector<PlannedTrial> trials(picked.size());
  std::ranges::transform(picked, trials.begin(), &decltype(picked)::value_type::second);
  return trials;
}

}  // namespace

Interval threshold_snrs(const RankingBuildContext& context, const LearningGoal& goal) {
  constexpr double tries_per_s = 250;  // of one template, as measured for heavy binaries
  const auto snr_at = [&](double per_year) {
    const double tries = tries_per_s * static_cast<double>(context.bank.size()) * year_s / per_year;
    return std::max({std::sqrt(2 * std::log(std::max(tries, 1.0))), context.rule.min_snr,
                     LearntRanking::min_production + 1});
  };
  const auto [lowest, highest] = std::ranges::minmax(goal.false_alarms_per_year);
  return {snr_at(highest), snr_at(lowest)};
}

Vector placed_unit(const RankingBuildContext& context, const TrainingSource& source,
                   std::uint64_t draw) {
  const DataSpace& space = context.bank.space();
  const double fraction = RandomStream(context.seed, source.name, draw).uniform("time");
  return space.delayed(source.draws->unit(draw),
                       space.grid().duration_s / 2 + fraction / space.grid().sample_rate_hz);
}

Disguise::Disguise(double snr, double match, double threshold)
    : along_template(std::max(0.0, threshold - snr * match)) {
  constexpr double passing_rest = 0.3;  // about what a ranking lets by, over the trigger's SNR
  const double rest = snr * std::sqrt(std::max(0.0, 1 - match * match));
  against_rest = std::max(0.0, rest - passing_rest * (snr * match + along_template));
}

std::vector<PlannedTrial> TrialPlanner::candidates(TrialKind kind, std::size_t count,
                                                   const Complete& complete) const {
  constexpr std::size_t per_task = 512;
  const auto of_kind =
      static_cast<std::size_t>(std::ranges::count(*sources_, kind, &TrainingSource::kind));
  std::vector<PlannedTrial> all;
  for (std::uint32_t index = 0; index < sources_->size(); ++index) {
    const TrainingSource& source = (*sources_)[index];
    if (source.kind != kind) continue;
    const std::size_t draws = count / of_kind + 1;
    const double each =
        (source.rate_per_year > 0 ? source.rate_per_year : 1) / static_cast<double>(draws);
    const auto task = [&](std::size_t part) {
      std::vector<PlannedTrial> trials;
      auto draw = static_cast<std::uint32_t>(part * per_task);
      for (const auto [snr, weight] : source.draws->sizes(draw, std::min(draw + per_task, draws)))
        trials.push_back({index, draw++, snr, each * weight});
      complete(source, trials);
      return trials;
    };
    for (const auto& part :
         context_->work.results(fmt::format("draws {} of {}", index, context_->name),
                                (draws - 1) / per_task + 1, task))
      std::ranges::copy(part, std::back_inserter(all));
  }
  return all;
}

std::vector<PlannedTrial> TrialPlanner::signals(TrialKind kind, std::size_t count) const {
  const auto as_drawn = [](const TrainingSource& /*source*/, std::span<PlannedTrial> /*trials*/) {};
  if (kind == TrialKind::mismatched_signal) return candidates(kind, count, as_drawn);
  const auto is_near_threshold = [this](const PlannedTrial& one) {
    return std::exp(-square(std::max(0.0, thresholds_.low - 0.5 - one.snr)) / 3) /
           (1 + square(std::max(0.0, one.snr - thresholds_.high) / 2));
  };
  return resampled(candidates(kind, 2 * count, as_drawn), count, {is_near_threshold},
                   context_->seed);
}

std::vector<PlannedTrial> TrialPlanner::glitches(TrialKind kind, std::size_t count,
                                                 std::span<const std::size_t> centres) const {
  const Bank& whole = context_->bank;
  std::vector<BankRow> rows;
  rows.reserve(centres.size());
  for (const std::size_t index : centres) rows.push_back(whole.row(index));
  const Bank bank(whole.space(), whole.approximant(), std::move(rows));
  SharedWork alone;
  const std::unique_ptr<Engine> engine = context_->engine.make(bank, alone, {});
  const auto find_nearest = [&](const TrainingSource& source, std::span<PlannedTrial> trials) {
    for (std::size_t first = 0; first < trials.size(); first += max_lanes) {
      const auto batch = trials.subspan(first, std::min(max_lanes, trials.size() - first));
      std::vector<Segment> segments;
      for (const PlannedTrial& trial : batch) {
        const Vector unit = placed_unit(*context_, source, trial.draw);
        segments.push_back({unit, unit});
      }
      const std::vector<Trigger> loudest = engine->loudest(segments, context_->rule.window);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        batch[i].nearest = loudest[i];
        batch[i].nearest.template_index = centres[loudest[i].template_index];
      }
    }
  };

  const double threshold = thresholds_.at(0.5);
  // The chance of a move by d falls as exp(-d^2 / 2). Its root makes the best use of the trials.
  const auto may_pass = [threshold](const PlannedTrial& one) {
    const Disguise needed(one.snr, one.nearest.snr(), threshold);
    return std::exp(-(square(needed.along_template) + square(needed.against_rest)) / 4);
  };
  // The loudest cost most, since they trigger every template.
  const auto may_trigger = [threshold](const PlannedTrial& one) {
    const double snr = one.snr * one.nearest.snr();
    return std::exp(-square(std::max(0.0, threshold - 1 - snr)) / 3) /
           std::sqrt(1 + snr / (2 * threshold));
  };
  return resampled(candidates(kind, count, find_nearest), count, {may_pass, may_trigger},
                   context_->seed);
}

}  // namespace gwchi2

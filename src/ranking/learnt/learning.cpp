#include "ranking/learnt/learning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/phase.hpp"
#include "core/training_sample.hpp"
#include "ranking/learnt/fit_exchange.hpp"
#include "ranking/learnt/training_search.hpp"

namespace gwchi2 {
namespace {

/// Each kind's share of the trials, in the order of TrialKind.
constexpr std::array<double, trial_kind_count> kind_shares{0.27, 0.06, 0.17, 0.28, 0.07, 0.1, 0.05};

/// As many as one core searches in about six minutes, within limits. The cost is a rough fit to
/// timings, so that no result depends on a clock.
std::uint64_t default_trials(const RankingBuildContext& context) {
  const DataSpace& space = context.bank.space();
  const double window_share =
      static_cast<double>(context.rule.window.size()) / static_cast<double>(space.time_samples());
  const double templates = static_cast<double>(context.bank.size()) * (1.5 + 1.7 * window_share);
  const double each_s = 7.7e-10 * static_cast<double>(space.size()) * (330 + templates);
  return static_cast<std::uint64_t>(std::clamp(300 / each_s, 5e3, 1e5));
}

ExpectedSearches training_searches(const RankingBuildContext& context) {
  const double min_snr = min_training_snr(context);
  return {.noise_samples = context.rule.window.size(), .needed_snr = {min_snr, min_snr}};
}

/// The places of a plan's trials, from the loudest trigger to the quietest. A batch costs almost as
/// much for one loud glitch as for many, so those are best searched together.
std::vector<std::size_t> loudest_first(std::span<const PlannedTrial> plan) {
  std::vector<std::size_t> places(plan.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, std::greater(),
                           [&](std::size_t i) { return plan[i].snr * plan[i].nearest.snr(); });
  return places;
}

class Learning {
 public:
  Learning(const RankingBuildContext& context, const LearningGoal& goal)
      : context_(&context),
        goal_(&goal),
        trials_(goal.trials.value_or(default_trials(context))),
        sample_(context.work, trials_, std::min(max_groups(), context.bank.size())),
        sources_(training_sources(context, goal.model)),
        thresholds_(threshold_snrs(context, goal)),
        engine_(context.engine.make(context.bank, context.work, training_searches(context))) {}

  LearntRanking run(const Production& production) {
    using enum TrialKind;
    const TrialPlanner planner(*context_, sources_, thresholds_);
    plan(signal) = planner.signals(signal, count_of(signal));
    const std::vector<double> shares = shares_of_templates();
    sources_.push_back(mismatched_source(*context_, shares));
    plan(mismatched_signal) = planner.signals(mismatched_signal, count_of(mismatched_signal));
    groups_ =
        group_templates(context_->bank, shares, sample_.of(std::min(max_groups(), shares.size())),
                        context_->work, context_->name);
    for (const TrialKind kind : {glitch, rough_glitch, unknown_glitch, noise_burst})
      plan(kind) = planner.glitches(kind, count_of(kind), groups_.centres);

    GroupSpans spans = make_spans();
    TrainingSearch search(*context_, *engine_, production, groups_, spans);
    FitProblem problem{.sets = searched(search, shares),
                       .false_alarms_per_year = goal_->false_alarms_per_year,
                       .snr = thresholds_.at(0.5)};
    add_templates(context_->bank, groups_, spans, problem);
    return ranking_from(fit_models(problem, context_->work), context_->bank, groups_, spans);
  }

 private:
  std::vector<PlannedTrial>& plan(TrialKind kind) { return plans_[static_cast<std::size_t>(kind)]; }

  [[nodiscard]] std::size_t count_of(TrialKind kind) const {
    return static_cast<std::size_t>(kind_shares[static_cast<std::size_t>(kind)] *
                                    static_cast<double>(sample_.of(trials_)));
  }

  [[nodiscard]] std::size_t max_groups() const {
    constexpr std::size_t most = 96;
    constexpr std::size_t min_trials_each = 200;
    return std::min<std::size_t>(
        {most, trials_ / min_trials_each,
         TunedFibres::max_groups(context_->bank.space(), GroupModel::total_dof,
                                 LogOdds::fibre_count)});
  }

  /// How much each template matters: mostly its share of the volume, where it is the loudest.
  std::vector<double> shares_of_templates() {
    constexpr std::size_t max_signals = 4096;
    constexpr double even_share = 0.2;
    const std::vector<PlannedTrial>& signals = plan(TrialKind::signal);
    const std::size_t batches = std::min(signals.size(), max_signals) / max_lanes;
    const auto task = [&](std::size_t batch) {
      std::vector<Segment> segments;
      for (const PlannedTrial& trial : std::span(signals).subspan(batch * max_lanes, max_lanes)) {
        const Vector unit = placed_unit(*context_, sources_[trial.source], trial.draw);
        segments.push_back({unit, unit});
      }
      return engine_->loudest(segments, short_window(*context_));
    };
    const std::size_t templates = context_->bank.size();
    std::vector<double> shares(templates, even_share / static_cast<double>(templates));
    for (const auto& loudest :
         context_->work.results("shares of " + context_->name, batches, task)) {
      for (const Trigger& trigger : loudest)
        shares[trigger.template_index] +=
            (1 - even_share) / static_cast<double>(batches * max_lanes);
    }
    return shares;
  }

  /// From the first glitches of the plans. Every rank holds them, so long segments take fewer.
  GroupSpans make_spans() {
    const std::size_t unit_count =
        std::clamp<std::size_t>((1U << 22) / context_->bank.space().size(), 16, 80);
    const auto add_first = [&](TrialKind kind, std::size_t count, std::vector<Vector>& units) {
      for (const PlannedTrial& trial :
           std::span(plan(kind)).first(std::min(count, plan(kind).size())))
        units.push_back(placed_unit(*context_, sources_[trial.source], trial.draw));
    };
    std::vector<Vector> known;
    std::vector<Vector> unknown;
    add_first(TrialKind::glitch, 3 * unit_count, known);
    add_first(TrialKind::rough_glitch, unit_count, known);
    add_first(TrialKind::unknown_glitch, 2 * unit_count, unknown);
    return {*context_, groups_, known, unknown};
  }

  [[nodiscard]] Interval tail_snrs() const {
    return {std::max(min_training_snr(*context_), thresholds_.low - 1.75), thresholds_.high + 1.5};
  }

  /// Noise is sampled most in the groups that matter most.
  [[nodiscard]] NoiseTail tail_for(const std::vector<double>& shares) const {
    std::vector<double> of_group(groups_.centres.size());
    std::vector<double> sizes(of_group.size());
    for (std::size_t k = 0; k < shares.size(); ++k) {
      of_group[groups_.members[k].group] += shares[k];
      ++sizes[groups_.members[k].group];
    }
    const double total = std::reduce(of_group.begin(), of_group.end());
    std::vector<double> chances;
    chances.reserve(shares.size());
    for (const auto& member : groups_.members)
      chances.push_back((of_group[member.group] / total + 1.0 / static_cast<double>(sizes.size())) /
                        2 / sizes[member.group]);
    return {context_->bank, short_window(*context_), tail_snrs(), std::move(chances)};
  }

  std::vector<TrainingSet> searched(TrainingSearch& search, const std::vector<double>& shares) {
    // A task holds the data of all its trials.
    const std::size_t per_task =
        max_lanes * std::clamp<std::size_t>(32768 / context_->bank.space().size(), 1, 4);
    NoiseTail tail = tail_for(shares);
    std::vector<TrainingSet> sets;
    for (std::size_t index = 0; index < trial_kind_count; ++index) {
      const bool is_noise = static_cast<TrialKind>(index) == TrialKind::noise;
      const std::span<const PlannedTrial> planned = plans_[index];
      const std::size_t count = is_noise ? count_of(TrialKind::noise) : planned.size();
      const std::vector<std::size_t> places = loudest_first(planned);
      const auto task = [&](std::size_t part) {
        const std::size_t first = part * per_task;
        const std::size_t end = std::min(first + per_task, count);
        return is_noise ? search.noise(tail, tail_snrs().high, first, end, count)
                        : search.injections(sources_, planned,
                                            std::span(places).subspan(first, end - first),
                                            thresholds_.at(0.5));
      };
      std::ranges::move(
          context_->work.results(fmt::format("sorted trials {} of {}", index, context_->name),
                                 (count + per_task - 1) / per_task, task),
          std::back_inserter(sets));
    }
    return sets;
  }

  const RankingBuildContext* context_;
  const LearningGoal* goal_;
  std::uint64_t trials_;
  TrainingSample sample_;
  std::vector<TrainingSource> sources_;
  Interval thresholds_;
  std::unique_ptr<Engine> engine_;
  std::array<std::vector<PlannedTrial>, trial_kind_count> plans_;
  TemplateGroups groups_;
};

}  // namespace

LearntRanking learn(const RankingBuildContext& context, const LearningGoal& goal,
                    const Production& production) {
  // The searches grow with the bank. The last step is the fit, whose 80 calls at most have three
  // nameless lists each.
  const double searches = 0.05 + static_cast<double>(context.bank.size()) / 5000;
  const Phase phase(fmt::format("Training [{}]", context.name),
                    {{"draws", 1, goal.model.glitches.size() * 2 + 4},
                     {"shares", 0.3},
                     {"centres", 0.1},
                     {"members", 0.3},
                     {"spans", 1},
                     {"trials 0", 4 * searches},
                     {"trials 1", 7 * searches},
                     {"trials 2", 4 * searches},
                     {"trials 3", 35 * searches},
                     {"trials", 40 * searches, 3},
                     {"", 4, 240}});
  LearntRanking learnt = context.work.kept("all of " + context.name,
                                           [&] { return Learning(context, goal).run(production); });
  context.keys.remark(
      "trained on about {} trials. It has fibres and a formula for each of {} among the {}.",
      goal.trials.value_or(default_trials(context)), counted(learnt.formulas.size(), "group"),
      counted(context.bank.size(), "template"));
  return learnt;
}

}  // namespace gwchi2

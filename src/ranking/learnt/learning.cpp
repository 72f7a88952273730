#include "ranking/learnt/learning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numeric>

#include "core/resources.hpp"
#include "numeric/linalg/products.hpp"
#include "ranking/learnt/fit.hpp"
#include "ranking/learnt/knob.hpp"
#include "ranking/learnt/training_search.hpp"

namespace gwchi2 {
namespace {

/// Each kind's share of the trials, in the order of TrialKind.
constexpr std::array<double, trial_kind_count> kind_shares{0.3, 0.02, 0.2, 0.3, 0.08, 0.1};

void tick(const char* what) {
  if (knob("TRACE", 0) != 0) fmt::print("{} {:.1f}\n", what, process_cpu_s());
}

class Learning {
 public:
  Learning(const RankingBuildContext& context, const LearningGoal& goal)
      : context_(&context),
        goal_(&goal),
        sources_(training_sources(context, goal.model)),
        thresholds_(threshold_snrs(context, goal)),
        engine_(context.engine.make(context.bank, context.work)) {}

  LearntRanking run(const Production& production) {
    using enum TrialKind;
    tick("start");
    const TrialPlanner planner(*context_, sources_, thresholds_);
    for (const TrialKind kind : {signal, mismatched_signal})
      plan(kind) = planner.signals(kind, count_of(kind));
    const std::vector<double> shares = shares_of_templates();
    groups_ = group_templates(context_->bank, shares, (std::size_t)knob("GROUPS", 96),
                              context_->work, context_->name);
    tick("groups");
    for (const TrialKind kind : {glitch, rough_glitch, unknown_glitch})
      plan(kind) = planner.glitches(kind, count_of(kind), groups_.centres);
    tick("plans");

    std::vector<Vector> known = first_units(glitch, 240);
    std::ranges::move(first_units(rough_glitch, 80), std::back_inserter(known));
    GroupSpans spans(*context_, groups_, known, first_units(unknown_glitch, 160));
    tick("spans");
    TrainingSearch search(*context_, *engine_, production, groups_, spans);
    const FitProblem problem = problem_of(searched(search, shares), spans);
    if (const char* dump = std::getenv("DUMP")) {
      std::ofstream(std::string(dump) + ".train") << to_message(problem);
      setenv("SCORED", "1", 1);
      RankingBuildContext other = *context_;
      other.seed += 77;
      const auto* mine = context_;
      context_ = &other;
      sources_ = training_sources(other, goal_->model);
      boost_ = knob("BOOST", 2);
      const TrialPlanner planner2(other, sources_, thresholds_);
      for (const TrialKind kind : {signal, mismatched_signal})
        plan(kind) = planner2.signals(kind, count_of(kind));
      for (const TrialKind kind : {glitch, rough_glitch, unknown_glitch})
        plan(kind) = planner2.glitches(kind, count_of(kind), groups_.centres);
      TrainingSearch search2(other, *engine_, production, groups_, spans);
      std::ofstream(std::string(dump) + ".test")
          << to_message(problem_of(searched(search2, shares), spans));
      context_ = mine;
      std::exit(0);
    }
    auto models = fit_models(problem, context_->work);
    tick("fit");
    return ranking_from(std::move(models), spans);
  }

 private:
  double boost_ = 1;
  std::vector<PlannedTrial>& plan(TrialKind kind) { return plans_[static_cast<std::size_t>(kind)]; }

  [[nodiscard]] std::size_t count_of(TrialKind kind) const {
    return static_cast<std::size_t>(boost_ * kind_shares[static_cast<std::size_t>(kind)] *
                                    static_cast<double>(goal_->trials.value_or(100000)));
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

  std::vector<Vector> first_units(TrialKind kind, std::size_t count) {
    std::vector<Vector> units;
    for (const PlannedTrial& trial :
         std::span(plan(kind)).first(std::min(count, plan(kind).size())))
      units.push_back(placed_unit(*context_, sources_[trial.source], trial.draw));
    return units;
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
    for (const auto& member : groups_.members)
      chances.push_back((of_group[member.group] / total + 1.0 / static_cast<double>(sizes.size())) /
                        2 / sizes[member.group]);
    const double min_snr =
        std::max({context_->rule.min_snr, thresholds_.low - 1.75, LearntRanking::min_production});
    return {context_->bank,
            short_window(*context_),
            {min_snr, thresholds_.high + 1.5},
            std::move(chances)};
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
      const auto task = [&](std::size_t part) {
        const std::size_t first = part * per_task;
        const std::size_t end = std::min(first + per_task, count);
        return is_noise ? search.noise(tail, first, end, count)
                        : search.injections(sources_, planned.subspan(first, end - first), first,
                                            thresholds_.at(0.5));
      };
      std::ranges::move(
          context_->work.results(fmt::format("trials {} of {}", index, context_->name),
                                 (count + per_task - 1) / per_task, task),
          std::back_inserter(sets));
      tick("trials");
    }
    return sets;
  }

  /// Templates are alike if they last about as long, and have their power at similar frequencies.
  [[nodiscard]] std::array<double, 2> place_of(std::size_t template_index) const {
    const Template h = context_->bank.at(template_index);
    double mean_hz = 0;
    for (std::size_t k = 0; k < h.vector().size(); ++k)
      mean_hz += std::norm(h.vector()[k]) * context_->bank.space().frequency_hz(k);
    return {std::log(0.02 + std::max(0.0, context_->bank.chirp_time_s(template_index))) / 0.5,
            std::log(mean_hz) / 0.2};
  }

  FitProblem problem_of(std::vector<TrainingSet> sets, GroupSpans& spans) const {
    FitProblem problem{.sets = std::move(sets),
                       .false_alarms_per_year = goal_->false_alarms_per_year,
                       .snr = thresholds_.at(0.5)};
    std::map<std::uint32_t, std::uint32_t> positions;
    for (TrainingSet& set : problem.sets) {
      for (TrainingSet::Trigger& trigger : set.triggers) {
        const std::uint32_t index = trigger.template_index;
        const auto [place, is_new] = positions.emplace(index, positions.size());
        trigger.template_index = place->second;
        if (!is_new) continue;
        const GroupSpans::Member& member = spans.member(index);
        problem.members.push_back({groups_.members[index].group, member.along, member.across});
      }
    }
    for (std::size_t group = 0; group < groups_.centres.size(); ++group)
      problem.starts.push_back({spans.span(group).by_use, place_of(groups_.centres[group])});
    return problem;
  }

  [[nodiscard]] LearntRanking ranking_from(std::vector<GroupModel> models,
                                           const GroupSpans& spans) const {
    LearntRanking learnt;
    // The odds have no scale of their own. This one makes them rho^2 / 2 at the very most.
    const auto noise_offset = [](const GroupModel& model) {
      return model.formula.terms[0][LogOdds::one];
    };
    const double least = noise_offset(std::ranges::min(models, {}, noise_offset));
    for (GroupModel& model : models) {
      for (LogOdds::Inputs& term : model.formula.terms) term[LogOdds::one] -= least;
      model.formula.rescue -= least;
      learnt.formulas.push_back(model.formula);
    }
    for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
      std::vector<std::vector<Vector>> probes(models.size());
      for (std::size_t group = 0; group < models.size(); ++group) {
        const RealMatrix rows = models[group].fibre(j);
        const RealMatrix basis = product(symmetric_power(rows_dotted(rows, rows), -0.5), rows);
        const std::vector<Vector>& axes = spans.span(group).axes;
        probes[group].resize(basis.rows());
        for (std::size_t a = 0; a < basis.rows(); ++a) {
          for (std::size_t i = 0; i < axes.size(); ++i) probes[group][a].add(axes[i], basis(a, i));
        }
      }
      learnt.fibres[j] = TunedFibres::shared(context_->bank, groups_, probes);
    }
    return learnt;
  }

  const RankingBuildContext* context_;
  const LearningGoal* goal_;
  std::vector<TrainingSource> sources_;
  Interval thresholds_;
  std::unique_ptr<Engine> engine_;
  std::array<std::vector<PlannedTrial>, trial_kind_count> plans_;
  TemplateGroups groups_;
};

}  // namespace

LearntRanking learn(const RankingBuildContext& context, const LearningGoal& goal,
                    const Production& production) {
  return context.work.kept("all of " + context.name,
                           [&] { return Learning(context, goal).run(production); });
}

}  // namespace gwchi2

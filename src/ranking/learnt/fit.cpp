#include "ranking/learnt/fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/linalg/minimise.hpp"
#include "numeric/linalg/products.hpp"
#include "ranking/learnt/volume_loss.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t fit_parts = 16;

struct BestTrigger {
  double s;
  std::uint32_t position;  ///< in its set
};

void add_to(GroupModel& sum, const GroupModel& other) {
  const auto add_rows = [](auto& rows, const auto& others) {
    for (std::size_t a = 0; a < rows.size(); ++a)
      std::ranges::transform(rows[a], others[a], rows[a].begin(), std::plus());
  };
  add_rows(sum.formula.terms, other.formula.terms);
  add_rows(sum.directions, other.directions);
  sum.formula.rescue += other.formula.rescue;
}

/// visit(set, trial) for each trial of one of the parts.
void visit_part(const FitProblem& problem, std::size_t part, const auto& visit) {
  for (std::size_t index = part; index < problem.sets.size(); index += fit_parts) {
    for (const TrainingSet::Trial& trial : problem.sets[index].trials)
      visit(problem.sets[index], trial);
  }
}

}  // namespace

double volume_loss_of(const FitProblem& problem, std::span<const GroupModel> models,
                      SharedWork& work, std::vector<GroupModel>& slopes) {
  std::vector<MemberFibres> members;
  members.reserve(problem.members.size());
  for (const SpanMember& member : problem.members)
    members.emplace_back(member, models[member.group]);

  const auto best = work.brief_results(fit_parts, [&](std::size_t part) {
    std::vector<BestTrigger> found;
    visit_part(problem, part, [&](const TrainingSet& set, const TrainingSet::Trial& trial) {
      BestTrigger& so_far = found.emplace_back(
          BestTrigger{std::numeric_limits<double>::lowest(), trial.first_trigger});
      for (std::uint32_t at = trial.first_trigger; at < trial.first_trigger + trial.triggers;
           ++at) {
        const MemberFibres& member = members[set.triggers[at].template_index];
        if (member.ceiling(set.triggers[at]) < so_far.s) continue;
        const double s = member.log_odds(set.triggers[at]);
        if (s > so_far.s) so_far = {s, at};
      }
    });
    return found;
  });
  VolumeLoss loss(problem.false_alarms_per_year, problem.snr * problem.snr / 2);
  for (std::size_t part = 0; part < fit_parts; ++part) {
    const BestTrigger* next = best[part].data();
    visit_part(problem, part,
               [&](const TrainingSet& /*set*/, const auto& trial) { loss.add(trial, next++->s); });
  }
  const double value = loss.value();

  const auto parts = work.brief_results(fit_parts, [&](std::size_t part) {
    constexpr double negligible = 1e-8;
    std::vector<GroupModel> sums(models.size());
    const BestTrigger* next = best[part].data();
    visit_part(problem, part, [&](const TrainingSet& set, const TrainingSet::Trial& trial) {
      const auto [s, position] = *next++;
      const TrainingSet::Trigger& trigger = set.triggers[position];
      if (const double slope = loss.slope(trial, s); std::abs(slope) > negligible)
        members[trigger.template_index].add_slopes(trigger, slope, sums);
    });
    return sums;
  });
  slopes.assign(models.size(), {});
  for (const std::vector<GroupModel>& part : parts) {
    for (std::size_t g = 0; g < part.size(); ++g) add_to(slopes[g], part[g]);
  }
  return value;
}

std::vector<GroupModel> fit_models(const FitProblem& problem, SharedWork& work) {
  // The priors' weight falls as the trials grow in number. With less, fresh trials gain no more.
  std::size_t trials = 1;
  for (const TrainingSet& set : problem.sets) trials += set.trials.size();
  const double prior_weight = 0.06 / std::sqrt(static_cast<double>(trials));
  constexpr double gradient_tolerance = 1e-5;
  constexpr int max_calls = 80;

  const Parameters parameters(problem.starts, problem.snr);
  const auto objective = [&](std::span<const double> x, std::span<double> gradient) {
    const std::vector<GroupModel> models = parameters.models(x);
    std::vector<GroupModel> slopes;
    const double loss = volume_loss_of(problem, models, work, slopes);
    parameters.write_gradient(models, slopes, gradient);
    for (std::size_t i = 0; i < x.size(); ++i) gradient[i] += prior_weight * x[i];
    return loss + prior_weight * dot(x, x) / 2;
  };
  std::vector<double> x(parameters.size());
  minimise_together(objective, x, gradient_tolerance, max_calls, work);
  return parameters.models(x);
}

}  // namespace gwchi2

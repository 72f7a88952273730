#include "ranking/learnt/fit.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <experimental/simd>

#include "numeric/linalg/minimise.hpp"
#include "numeric/linalg/products.hpp"
#include "ranking/learnt/knob.hpp"
#include "ranking/learnt/volume_loss.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t fit_parts = 16;

/// A group's fibres, as one of its members has them: projected off it, and made orthonormal again.
///
/// In noise, the coordinates y of a trigger have the covariance C = 1 - a a^T - b b^T, where a and
/// b are the template's own. For a fibre with the directions W,
///
///     chi^2 = |u|^2,    u = N W y,    N = (W C W^T)^(-1/2),    d chi^2 / dW = 2 N u (y - C W^T N
///     u)^T
class MemberFibres {
 public:
  MemberFibres(const FitProblem::Member& member, const GroupModel& model)
      : member_(&member), model_(&model) {
    RealMatrix own(2, span_size);
    std::ranges::copy(member.along, &own(0, 0));
    std::ranges::copy(member.across, &own(1, 0));
    for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
      const RealMatrix rows = model.fibre(j);
      RealMatrix covariance = rows_dotted(rows, rows);
      const RealMatrix overlaps = rows_dotted(rows, own);
      for (std::size_t a = 0; a < rows.rows(); ++a) {
        for (std::size_t b = 0; b < rows.rows(); ++b)
          covariance(a, b) -= dot(overlaps.row(a), overlaps.row(b));
        covariance(a, a) += 1e-5;  // for a fibre that holds the template itself
      }
      normalisers_[j] = symmetric_power(covariance, -0.5);
      const RealMatrix basis = product(normalisers_[j], rows);
      for (std::size_t a = 0; a < rows.rows(); ++a) {
        for (std::size_t i = 0; i < span_size; ++i)
          columns_[i][GroupModel::first_direction(j) + a] = static_cast<float>(basis(a, i));
      }
    }
  }

  [[nodiscard]] double log_odds(const TrainingSet::Trigger& trigger) const {
    return model_->formula(inputs_of(trigger, projected(trigger)));
  }

  /// No less than that, and far cheaper.
  [[nodiscard]] double ceiling(const TrainingSet::Trigger& trigger) const {
    return model_->formula.ceiling(trigger.inputs[LogOdds::snr],
                                   trigger.inputs[LogOdds::production]);
  }

  /// Adds `factor` times the derivatives of the log odds to the slopes of the member's group.
  void add_slopes(const TrainingSet::Trigger& trigger, double factor,
                  std::span<GroupModel> slopes) const {
    GroupModel& own = slopes[member_->group];
    const Projected u = projected(trigger);
    const LogOdds::Inputs inputs = inputs_of(trigger, u);
    LogOdds::Slopes by{};
    std::ignore = model_->formula(inputs, &by);
    own.formula.rescue += factor * by.by_rescue;
    LogOdds::Inputs by_input{};
    for (std::size_t m = 0; m < LogOdds::term_count; ++m) {
      for (std::size_t i = 0; i < inputs.size(); ++i) {
        own.formula.terms[m][i] += factor * by.by_term[m] * inputs[i];
        by_input[i] += factor * by.by_term[m] * model_->formula.terms[m][i];
      }
    }
    for (std::size_t j = 0; j < LogOdds::fibre_count; ++j)
      add_fibre_slopes(j, trigger.coordinates, u, by_input[LogOdds::first_fibre + j], own);
  }

 private:
  using Projected = std::array<float, GroupModel::total_dof>;

  [[nodiscard]] Projected projected(const TrainingSet::Trigger& trigger) const {
    std::experimental::fixed_size_simd<float, GroupModel::total_dof> sum = 0;
    for (std::size_t i = 0; i < span_size; ++i)
      sum += decltype(sum)(columns_[i].data(), std::experimental::element_aligned) *
             trigger.coordinates[i];
    Projected u;
    sum.copy_to(u.data(), std::experimental::element_aligned);
    return u;
  }

  [[nodiscard]] static LogOdds::Inputs inputs_of(const TrainingSet::Trigger& trigger,
                                                 const Projected& u) {
    LogOdds::Inputs inputs{};
    std::ranges::copy(trigger.inputs, inputs.begin());
    const float* next = u.data();
    for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
      for (std::size_t a = 0; a < GroupModel::dofs[j]; ++a, ++next)
        inputs[LogOdds::first_fibre + j] += *next * *next - 1;
    }
    return inputs;
  }

  void add_fibre_slopes(std::size_t fibre, const SpanPoint& y, const Projected& u, double by_chi2,
                        GroupModel& slopes) const {
    const std::size_t first = GroupModel::first_direction(fibre);
    const std::size_t dof = GroupModel::dofs[fibre];
    std::array<double, span_size> rest{};
    double along = 0;
    double across = 0;
    for (std::size_t i = 0; i < span_size; ++i) {
      for (std::size_t a = first; a < first + dof; ++a) rest[i] += columns_[i][a] * u[a];
      along += rest[i] * member_->along[i];
      across += rest[i] * member_->across[i];
    }
    for (std::size_t i = 0; i < span_size; ++i)
      rest[i] = y[i] - rest[i] + along * member_->along[i] + across * member_->across[i];
    for (std::size_t a = 0; a < dof; ++a) {
      double normalised = 0;
      for (std::size_t b = 0; b < dof; ++b) normalised += normalisers_[fibre](a, b) * u[first + b];
      for (std::size_t i = 0; i < span_size; ++i)
        slopes.directions[first + a][i] += 2 * by_chi2 * normalised * rest[i];
    }
  }

  const FitProblem::Member* member_;
  const GroupModel* model_;
  std::array<RealMatrix, LogOdds::fibre_count> normalisers_;
  std::array<Projected, span_size> columns_{};  // of N W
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

double FitObjective::operator()(std::span<const GroupModel> models,
                                std::vector<GroupModel>& slopes) {
  std::vector<MemberFibres> members;
  members.reserve(problem_->members.size());
  for (const FitProblem::Member& member : problem_->members)
    members.emplace_back(member, models[member.group]);

  const auto best = work_->brief_results(fit_parts, [&](std::size_t part) {
    std::vector<BestTrigger> found;
    visit_part(*problem_, part, [&](const TrainingSet& set, const TrainingSet::Trial& trial) {
      BestTrigger& so_far = found.emplace_back(BestTrigger{-1e300, trial.first_trigger});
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
  last = best;
  VolumeLoss loss(problem_->false_alarms_per_year, problem_->snr * problem_->snr / 2);
  for (std::size_t part = 0; part < fit_parts; ++part) {
    const BestTrigger* next = best[part].data();
    visit_part(*problem_, part,
               [&](const TrainingSet& /*set*/, const auto& trial) { loss.add(trial, next++->s); });
  }
  const double value = loss.value();

  const auto parts = work_->brief_results(fit_parts, [&](std::size_t part) {
    constexpr double negligible = 1e-8;
    std::vector<GroupModel> sums(models.size());
    const BestTrigger* next = best[part].data();
    visit_part(*problem_, part, [&](const TrainingSet& set, const TrainingSet::Trial& trial) {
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
  const double prior_weight = knob("PRIOR", 1e-4);
  const int max_calls = (int)knob("CALLS", 45);
  const Parameters parameters(problem.starts, problem.snr);
  FitObjective loss(problem, work);
  int calls = 0;
  const auto objective = [&](std::span<const double> x, std::span<double> gradient) {
    const std::vector<GroupModel> models = parameters.models(x);
    std::vector<GroupModel> slopes;
    const double value = loss(models, slopes);
    parameters.write_gradient(models, slopes, gradient);
    for (std::size_t i = 0; i < x.size(); ++i) gradient[i] += prior_weight * x[i];
    if (knob("TRACE", 0) != 0 && calls++ % 20 == 0)
      std::printf("%d %.5f %.5f\n", calls, value, prior_weight * dot(x, x) / 2);
    return value + prior_weight * dot(x, x) / 2;
  };
  std::vector<double> x(parameters.size());
  minimise(objective, x, 1e-5, max_calls);
  return parameters.models(x);
}

}  // namespace gwchi2

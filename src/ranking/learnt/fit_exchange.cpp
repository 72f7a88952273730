#include "ranking/learnt/fit_exchange.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "numeric/linalg/products.hpp"

namespace gwchi2 {
namespace {

/// Templates are alike if they last about as long, and have their power at similar frequencies.
std::array<double, 2> place_of(const Bank& bank, std::size_t template_index) {
  const Template h = bank.at(template_index);
  double mean_hz = 0;
  for (std::size_t k = 0; k < h.vector().size(); ++k)
    mean_hz += std::norm(h.vector()[k]) * bank.space().frequency_hz(k);
  return {std::log(0.02 + std::max(0.0, bank.chirp_time_s(template_index))) / 0.5,
          std::log(mean_hz) / 0.2};
}

}  // namespace

void add_templates(const Bank& bank, const TemplateGroups& groups, GroupSpans& spans,
                   FitProblem& problem) {
  std::map<std::uint32_t, std::uint32_t> positions;
  for (TrainingSet& set : problem.sets) {
    for (TrainingSet::Trigger& trigger : set.triggers) {
      const std::uint32_t index = trigger.template_index;
      const auto [place, is_new] = positions.emplace(index, positions.size());
      trigger.template_index = place->second;
      if (is_new) problem.members.push_back(spans.member(index));
    }
  }
  for (std::size_t group = 0; group < groups.centres.size(); ++group)
    problem.starts.push_back({spans.span(group).by_use, place_of(bank, groups.centres[group])});
}

LearntRanking ranking_from(std::vector<GroupModel> models, const Bank& bank,
                           const TemplateGroups& groups, const GroupSpans& spans) {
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
    learnt.fibres[j] = TunedFibres::shared(bank, groups, probes);
  }
  return learnt;
}

}  // namespace gwchi2

#include "ranking/learnt/learnt_ranking.hpp"

#include <fmt/format.h>

#include <cmath>

namespace gwchi2 {
namespace {

double excess_of(Chi2 chi2) { return chi2.value - chi2.dof; }

double log_odds_of(RankedTrigger& trigger, const LearntRanking& learnt, const LearntTests& tests) {
  const LogOdds& formula =
      learnt.formulas[learnt.fibres[0].groups.members[trigger.template_index()].group];
  const double production = tests.production(trigger);
  if (!(production >= learnt.own_min_production))
    return production * production / 2 - formula.rescue;
  LogOdds::Inputs inputs = inputs_from_production(trigger, tests.production, production);
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j)
    inputs[LogOdds::first_fibre + j] = excess_of(trigger.chi2(tests.fibres[j]));
  return formula(inputs);
}

}  // namespace

LearntTests::LearntTests(RankingContext& context, const std::string& label) : production(context) {
  for (std::size_t j = 0; j < fibres.size(); ++j)
    fibres[j] = context.reserve_test(fibre_label(label, j));
}

std::string LearntTests::fibre_label(const std::string& ranking, std::size_t fibre) {
  return fmt::format("{} fibre {}", ranking, fibre);
}

LogOdds::Inputs inputs_from_production(RankedTrigger& trigger, const Production& production,
                                       double value) {
  return {1, trigger.snr() * trigger.snr() / 2, value * value / 2,
          excess_of(trigger.chi2(production.power)), excess_of(trigger.chi2(production.tiles))};
}

Ranking ranking_of(std::shared_ptr<const LearntRanking> learnt, const LearntTests& tests,
                   const RankingBuildContext& context) {
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
    context.tests[tests.fibres[j]] =
        std::make_unique<TunedTest>(context.bank, FibreOptions{learnt->own_eigenvalue_cut},
                                    std::shared_ptr<const TunedFibres>(learnt, &learnt->fibres[j]));
  }
  const auto value = [learnt, tests](RankedTrigger& trigger) {
    const double s = log_odds_of(trigger, *learnt, tests);
    const double softplus = std::max(s, 0.0) + std::log1p(std::exp(-std::abs(s)));
    return std::min(trigger.snr(), std::sqrt(2 * softplus));
  };
  // Its fibres are kept as strain, so it can be built again in another detector's noise.
  const auto build = [learnt, tests](const RankingBuildContext& other) {
    return ranking_of(learnt, tests, other);
  };
  return {.value = value, .is_at_most_snr = true, .build = build, .learnt = std::move(learnt)};
}

}  // namespace gwchi2

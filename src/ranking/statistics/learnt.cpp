#include "ranking/learnt/learning.hpp"

namespace gwchi2 {
namespace {

Ranking read_learnt(OptionReader& keys, RankingContext& context) {
  const LearntTests tests(context, keys.section().label);
  const CampaignModel& campaign = *context.campaign();
  LearningGoal goal{read_search_model(keys, campaign)};
  keys.set_default("false_alarms_per_year", campaign.false_alarms_per_year);
  goal.false_alarms_per_year = keys.numbers("false_alarms_per_year", {1e-12, 1e9});
  if (keys.has("trials")) goal.trials = keys.integer("trials", 2000, 2'000'000);
  return {.is_at_most_snr = true, .build = [goal, tests](const RankingBuildContext& build) {
            return ranking_of(std::make_shared<LearntRanking>(learn(build, goal, tests.production)),
                              tests, build);
          }};
}

}  // namespace

RankingKind learnt_ranking() {
  return {"learnt", "fibres and a formula, trained together for sensitive volume",
          search_model_options() +
              Options{{"false_alarms_per_year", "",
                       "the rates that it is trained for; by default those of [sensitivity]"},
                      {"trials", "",
                       "the number of training trials; by default from 20000 to 100000, by the "
                       "search's cost"}},
          read_learnt};
}

}  // namespace gwchi2

#include "ranking/learnt/learning.hpp"

namespace gwchi2 {
namespace {

Options learning_options() {
  return search_model_options() +
         Options{{"false_alarms_per_year", "",
                  "the rates that it is trained for; by default those of [sensitivity]"},
                 {"trials", "",
                  "the number of training trials; by default from 5000 to 100000, by the "
                  "search's cost"}};
}

std::vector<double> read_false_alarms(OptionReader& keys, const CampaignModel& campaign) {
  constexpr std::string_view key = "false_alarms_per_year";
  constexpr Interval allowed{1e-12, 1e9};
  if (keys.has(key)) return keys.numbers(key, allowed);
  // A fault in the default is reported where it was written, in [sensitivity].
  Section section = keys.section();
  Faults reported_there;
  OptionReader quiet(section, learning_options(), reported_there);
  quiet.set_default(key, campaign.false_alarms_per_year);
  std::vector<double> rates = quiet.numbers(key, allowed);
  keys.set_default(key, quiet.text(key));
  return rates;
}

LearningGoal read_goal(OptionReader& keys, const CampaignModel& campaign) {
  LearningGoal goal{read_search_model(keys, campaign), read_false_alarms(keys, campaign)};
  if (keys.has("trials")) goal.trials = keys.integer("trials", 2000, 2'000'000);
  return goal;
}

/// The file excludes each of the other keys.
bool takes_file(OptionReader& keys) {
  for (const Option& option : learning_options()) keys.one_of({"file", option.name});
  return keys.has("file");
}

constexpr TestMemory learnt_memory{.bytes_per_template =
                                       LogOdds::fibre_count * TunedFibres::bytes_per_template};

Ranking from_saved(const std::shared_ptr<const LearntRanking>& saved, const LearntTests& tests) {
  const auto build = [saved, tests](const RankingBuildContext& context) {
    try {
      for (const TunedFibres& fibres : saved->fibres) fibres.require_made_for(context.bank);
    } catch (const InputError& error) {
      throw KeyError("file", "{}", error.what());
    }
    if (context.rule.min_snr < saved->training.snr_threshold) {
      context.keys.warn(
          "was trained on triggers above SNR {0:g}, and search.snr_threshold is {1:g}, so it may "
          "rank the quieter ones badly. Raise that to {0:g}, or train it for {1:g}.",
          saved->training.snr_threshold, context.rule.min_snr);
    }
    return ranking_of(saved, tests, context);
  };
  return {.is_at_most_snr = true, .build = build, .learnt = saved, .memory = learnt_memory};
}

Ranking read_learnt(OptionReader& keys, RankingContext& context) {
  const LearntTests tests(context, keys.section().label);
  std::shared_ptr<const LearntRanking> saved;
  if (takes_file(keys)) {
    keys.attempt("file", [&] { saved = context.files().ranking(keys.file("file")); });
    return from_saved(saved, tests);
  }
  if (context.campaign() == nullptr) {
    keys.section_fault(
        "cannot be trained here, where no trials run. Run gwchi2 tune --ranking on a campaign, and "
        "give what it writes as the key file.");
    return {};
  }

  const LearningGoal goal = read_goal(keys, *context.campaign());
  saved = context.files().ranking({stored_ranking_key(keys.section()), {}});
  if (saved) return from_saved(saved, tests);
  return {.is_at_most_snr = true,
          .build =
              [goal, tests](const RankingBuildContext& build) {
                auto learnt = std::make_shared<LearntRanking>(learn(build, goal, tests.production));
                learnt->training = {goal, build.seed, build.rule.min_snr};
                return ranking_of(std::move(learnt), tests, build);
              },
          .memory = learnt_memory};
}

}  // namespace

RankingKind learnt_ranking() {
  return {"learnt", "fibres and a formula, trained together for sensitive volume",
          learning_options() +
              Options{{"file", "", "a ranking that gwchi2 tune saved, in place of the other keys",
                       Option::Role::verbatim}},
          read_learnt};
}

}  // namespace gwchi2

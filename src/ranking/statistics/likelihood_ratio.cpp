#include <algorithm>
#include <stdexcept>

#include "ranking/limit/limit.hpp"
#include "ranking/limit/mixture.hpp"

namespace gwchi2 {
namespace {

bool is_campaigns_own(const SearchModel& model, const SearchModel& own) {
  return model.signals == own.signals &&
         std::ranges::is_permutation(
             model.glitches, own.glitches, [](const auto& a, const auto& b) {
               return a.name == b.name && a.rate_per_hour == b.rate_per_hour;
             });
}

Ranking read_likelihood_ratio(OptionReader& keys, RankingContext& context) {
  // Until it is built, this only shows that it is a statistic of the whole data.
  Ranking ranking{.of_data = [](const Vector& /*data*/) -> double {
    throw std::logic_error("the likelihood ratio was used before it was built");
  }};
  const CampaignModel* campaign = context.campaign();
  if (campaign == nullptr) {
    keys.fault("statistic",
               "that gives one value to a campaign's trial, and cannot rank the triggers of a "
               "search. Choose another statistic, such as newsnr-sgveto.");
    return ranking;
  }
  const SearchModel model = read_search_model(keys, *campaign);
  const auto max_points =
      static_cast<std::size_t>(keys.integer("max_points", 1, MixtureRequest::point_limit));
  ranking.memory.working_templates = 16;  // the fewest shapes that its basis is made from
  ranking.build = [model, max_points, is_own = is_campaigns_own(model, campaign->own)](
                      const RankingBuildContext& built_for) {
    Ranking built = build_limit(model, max_points, built_for);
    if (is_own) return built;
    built.caveat += fmt::format(
        "{}It is made for other populations or rates than those of the volumes. Remove its keys "
        "signals, glitches and rates_per_hour.",
        built.caveat.empty() ? "" : " ");
    return built;
  };
  return ranking;
}

}  // namespace

RankingKind likelihood_ratio_ranking() {
  return {"likelihood-ratio",
          "the best possible ranking of the campaign's own signals and background",
          search_model_options() +
              Options{{"max_points", "1024",
                       "the most shapes that may stand for the signals, and for the glitches"}},
          read_likelihood_ratio};
}

}  // namespace gwchi2

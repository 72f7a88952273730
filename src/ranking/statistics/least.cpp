#include <algorithm>
#include <limits>

#include "ranking/ranking.hpp"

namespace gwchi2 {
namespace {

Ranking read_least(OptionReader& keys, RankingContext& context) {
  const std::string text = keys.text("of");
  const std::vector<std::string_view> labels = split(text, " \t,");
  if (keys.has("of") && labels.size() < 2)
    keys.fault("of", "it takes two rankings or more. List their labels.");

  std::vector<std::size_t> parts;
  bool is_at_most_snr = false;
  for (const std::string_view label : labels) {
    keys.attempt("of", [&] {
      const RankingContext::Part part = context.part(label);
      parts.push_back(part.index);
      is_at_most_snr = is_at_most_snr || part.is_at_most_snr;
    });
  }
  return {[parts](RankedTrigger& trigger) {
            double least = std::numeric_limits<double>::infinity();
            for (const std::size_t part : parts) least = std::min(least, trigger.ranking(part));
            return least;
          },
          is_at_most_snr};
}

}  // namespace

RankingKind least_ranking() {
  return {"least",
          "for each trigger, the least of other rankings",
          {{"of", "", "the labels of those rankings", Option::Role::verbatim}},
          read_least};
}

}  // namespace gwchi2

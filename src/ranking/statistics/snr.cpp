#include "ranking/ranking.hpp"

namespace gwchi2 {

RankingKind snr_ranking() {
  return {.name = "snr",
          .help = "the SNR alone",
          .read = [](OptionReader& /*keys*/, RankingContext& /*context*/) {
            return Ranking{.value = &RankedTrigger::snr, .is_at_most_snr = true};
          }};
}

}  // namespace gwchi2

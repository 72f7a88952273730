#include "ranking/production.hpp"

namespace gwchi2 {

RankingKind newsnr_sgveto_ranking() {
  return {.name = "newsnr-sgveto",
          .help = "PyCBC's production ranking, with its own power and sine-Gaussian tests",
          .read = [](OptionReader& /*keys*/, RankingContext& context) {
            return Ranking{.value = Production(context), .is_at_most_snr = true};
          }};
}

}  // namespace gwchi2

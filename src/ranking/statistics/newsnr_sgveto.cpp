#include "ranking/newsnr.hpp"
#include "ranking/production.hpp"

namespace gwchi2 {
namespace {

/// As in production, the tiles count only for heavy templates and for triggers that newsnr has
/// left loud.
Ranking read_newsnr_sgveto(OptionReader& /*keys*/, RankingContext& context) {
  const std::size_t power = production_power_test(context);
  const std::size_t tiles = production_tile_test(context);
  const auto value = [power, tiles](RankedTrigger& trigger) {
    constexpr double min_total_msun = 30;
    constexpr double min_newsnr = 6;
    const Binary& binary = trigger.row().binary;
    const double reweighted = newsnr(trigger.snr(), trigger.chi2(power));
    if (binary.mass1_msun + binary.mass2_msun <= min_total_msun || reweighted < min_newsnr)
      return reweighted;
    return newsnr_sgveto(trigger.snr(), trigger.chi2(power), trigger.chi2(tiles));
  };
  return {.value = value, .is_at_most_snr = true};
}

}  // namespace

RankingKind newsnr_sgveto_ranking() {
  return {.name = "newsnr-sgveto",
          .help = "PyCBC's production ranking, with its own power and sine-Gaussian tests",
          .read = read_newsnr_sgveto};
}

}  // namespace gwchi2

#include "ranking/production.hpp"

#include "ranking/newsnr.hpp"

namespace gwchi2 {

std::size_t production_power_test(RankingContext& context) {
  return context.own_test("power",
                          {{"family", "traditional"}, {"variant", "pycbc"}, {"bins", "pycbc"}});
}

Production::Production(RankingContext& context)
    : power(production_power_test(context)),
      tiles(context.own_test("tiles",
                             {{"family", "sine-gaussian"},
                              {"bins", "pycbc"},
                              {"tiles", "20-15 20-30 20-45 20-60 20-75 20-90 20-105 20-120"}})) {}

// The tiles count only for heavy templates, and for triggers that newsnr has left loud.
double Production::operator()(RankedTrigger& trigger) const {
  constexpr double min_total_msun = 30;
  constexpr double min_newsnr = 6;
  const Binary& binary = trigger.row().binary;
  const double reweighted = newsnr(trigger.snr(), trigger.chi2(power));
  if (binary.mass1_msun + binary.mass2_msun <= min_total_msun || reweighted < min_newsnr)
    return reweighted;
  return newsnr_sgveto(trigger.snr(), trigger.chi2(power), trigger.chi2(tiles));
}

}  // namespace gwchi2

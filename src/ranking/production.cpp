#include "ranking/production.hpp"

#include <cmath>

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

std::optional<Production> Production::among(std::span<const TestSpec> own_tests,
                                            std::size_t tests) {
  const auto position = [&](std::string_view label) -> std::size_t {
    return std::ranges::find(own_tests, label, &TestSpec::label) - own_tests.begin();
  };
  if (position("tiles") == own_tests.size()) return std::nullopt;
  return Production(tests + position("power"), tests + position("tiles"));
}

double Production::operator()(RankedTrigger& trigger) const {
  return newsnr_sgveto(trigger.snr(), trigger.chi2(power), counted_tiles(trigger));
}

// The tiles count only for heavy templates, and for triggers that newsnr has left loud.
Chi2 Production::counted_tiles(RankedTrigger& trigger) const {
  constexpr double min_total_msun = 30;
  constexpr double min_newsnr = 6;
  const double variation = trigger.psd_variation();
  const auto measured = [&](std::size_t test) {
    const Chi2 corrected = trigger.chi2(test);
    return Chi2{corrected.value * variation, corrected.dof};
  };
  const Binary& binary = trigger.row().binary;
  if (binary.mass1_msun + binary.mass2_msun <= min_total_msun ||
      newsnr(trigger.snr() * std::sqrt(variation), measured(power)) < min_newsnr)
    return {};
  return measured(tiles);
}

}  // namespace gwchi2

#include <cmath>

#include "chi2/family.hpp"
#include "chi2/probes/template_probes.hpp"
#include "space/lags.hpp"

/// GstLAL's test of the SNR series z around a trigger, against the template's autocorrelation R:
///
///     xi^2 = sum_m |z_m - z_0 R_m|^2 / sum_m (2 - 2 |R_m|^2)
///
/// Its mean in noise is 1. The residuals are strongly correlated, so it is no projection. It is
/// given as value / dof, with two for each lag. Messick et al., Phys. Rev. D 95, 042001 (2017).
namespace gwchi2 {
namespace {

Evaluator xi_squared(const DataSpace& space, std::size_t lags, double step_s, const Template& h) {
  const Correlations expected = correlations_around(space, h.vector(), h.vector(), step_s, lags);
  double in_noise = 0;
  for (const std::complex<double> overlap : expected) in_noise += 2 - 2 * std::norm(overlap);
  return {[&space, lags, step_s, expected, in_noise](const Vector& unit, const Vector& x) {
            const std::complex<double> z = dot(x, unit);
            const Correlations found = correlations_around(space, x, unit, step_s, lags);
            double squares = 0;
            for (std::size_t m = 0; m < found.size(); ++m)
              squares += std::norm(found[m] - z * expected[m]);
            const int dof = 2 * static_cast<int>(found.size());
            return Chi2{dof * squares / in_noise, dof};
          },
          expected.size() * sizeof(expected[0])};
}

Builder read_xi_squared(const ParseContext& parse) {
  const auto lags = static_cast<std::size_t>(parse.keys.integer("lags", 1, 1024));
  const double step_s = parse.keys.number("lag_step_s", {1e-4, 1e5});
  return [lags, step_s](const BuildContext& context) {
    const DataSpace& space = context.bank.space();
    require_lag_in_segment(space, "lag_step_s", static_cast<double>(lags) * step_s);
    return std::make_unique<PycbcFormula>(
        context.bank, std::bind_front(xi_squared, std::cref(space), lags, step_s));
  };
}

}  // namespace

Family xi_squared_family() {
  return {.name = "xi-squared",
          .help = "GstLAL's test of the SNR series around the trigger; it has no fibre",
          .options = {{"lags", "175", "the number of lags on either side of the trigger"},
                      {"lag_step_s", "0.00048828125", "the time between them"}},
          .read = nullptr,
          .read_pycbc = read_xi_squared,
          .formula_variant = "gstlal"};
}

}  // namespace gwchi2

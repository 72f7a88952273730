#include "model/pn_phase.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "model/polynomial.hpp"
#include "model/tides.hpp"

namespace gwchi2 {
namespace {

using Series = std::array<double, PnPhase::terms>;

constexpr double tail_logarithm = -6848.0 / 21;

/// Buonanno, Iyer, Ochsner, Pan & Sathyaprakash, Phys. Rev. D 80, 084043 (2009).
Series point_mass_terms(double eta) {
  const double eta2 = eta * eta;
  return {1,
          0,
          3715.0 / 756 + 55.0 / 9 * eta,
          -16 * pi,
          15293365.0 / 508032 + 27145.0 / 504 * eta + 3085.0 / 72 * eta2,
          pi * (38645.0 / 756 - 65.0 / 9 * eta),
          11583231236531.0 / 4694215680 - 640.0 / 3 * pi * pi +
              tail_logarithm * (std::numbers::egamma + std::log(4.0)) +
              (-15737765635.0 / 3048192 + 2255.0 / 12 * pi * pi) * eta + 76055.0 / 1728 * eta2 -
              127825.0 / 1296 * eta2 * eta,
          pi * (77096675.0 / 254016 + 378515.0 / 1512 * eta - 74045.0 / 756 * eta2)};
}

/// The terms in one body's own spin, for its share x of the mass.
void add_spin_terms(Series& series, double x, double spin) {
  const double eta = x * (1 - x);
  const double orbit = x * spin;
  const double self = orbit * orbit;
  series[3] += orbit * (25 + 38.0 / 3 * x);
  series[4] += self * -405.0 / 8;
  series[5] -= orbit * (13915.0 / 84 - 10.0 / 3 * eta + x * (12760.0 / 81 + 170.0 / 9 * eta));
  series[6] += orbit * pi * (1490.0 / 3 + 260 * x);
  series[7] +=
      orbit * (-170978035.0 / 48384 + 2876425.0 / 672 * eta + 4735.0 / 144 * eta * eta +
               x * (-7189233785.0 / 1524096 + 458555.0 / 3024 * eta - 5345.0 / 72 * eta * eta));
}

double spin_spin_term_at_3pn(const Binary& binary) {
  const auto self = [](double x, double spin) {
    return x * x * spin * spin * (-34545.0 / 672 + 4785.0 / 12 * x - 3065.0 / 36 * x * x);
  };
  const double eta = binary.symmetric_mass_ratio();
  const double share1 = binary.mass1_msun / (binary.mass1_msun + binary.mass2_msun);
  return self(share1, binary.spin1z) + self(1 - share1, binary.spin2z) +
         eta * binary.spin1z * binary.spin2z * (32675.0 / 112 + 5575.0 / 18 * eta);
}

/// The terms in one body's tidal deformability, for its share x of the mass.
void add_matter_terms(PnPhase& phase, double x, double spin, double lambda) {
  const auto of_x = [x](auto... terms) { return polynomial(std::array{terms...}, x); };
  const double quadrupole = phase.plain[0] * (quadrupole_of(lambda) - 1) * std::pow(x * spin, 2);
  phase.plain[4] += quadrupole * -50;
  phase.plain[6] += quadrupole * of_x(47035.0 / 84, 2935.0 / 6, -120.0);

  const double tide = phase.plain[0] * lambda * std::pow(x, 4);
  phase.tidal[0] += tide * of_x(-288.0, 264.0);
  phase.tidal[2] += tide * of_x(-15895.0 / 28, 4595.0 / 28, 5715.0 / 14, -325.0 / 7);
  phase.tidal[3] += tide * pi * of_x(288.0, -264.0);
  phase.tidal[4] += tide * 5 *
                    of_x(-193986935.0 / 571536, 14415613.0 / 381024, 57859.0 / 378, 209495.0 / 1512,
                         -965.0 / 54, 4.0);
}

}  // namespace

PnPhase PnPhase::newtonian(const Binary& binary) {
  return {.plain = {3 / (128 * binary.symmetric_mass_ratio())}};
}

PnPhase PnPhase::taylor_f2(const Binary& binary) {
  PnPhase phase = for_phenom_d(binary);
  phase.plain[6] += phase.plain[0] * spin_spin_term_at_3pn(binary);
  if (binary.has_tides()) {
    const double share1 = binary.mass1_msun / (binary.mass1_msun + binary.mass2_msun);
    add_matter_terms(phase, share1, binary.spin1z, binary.lambda1);
    add_matter_terms(phase, 1 - share1, binary.spin2z, binary.lambda2);
  }
  return phase;
}

PnPhase PnPhase::for_phenom_d(const Binary& binary) {
  const double eta = binary.symmetric_mass_ratio();
  const double share1 = binary.mass1_msun / (binary.mass1_msun + binary.mass2_msun);
  Series series = point_mass_terms(eta);
  add_spin_terms(series, share1, binary.spin1z);
  add_spin_terms(series, 1 - share1, binary.spin2z);
  series[4] += eta * binary.spin1z * binary.spin2z * -395.0 / 4;

  PnPhase phase;
  const double leading = newtonian(binary).plain[0];
  for (std::size_t k = 0; k < terms; ++k) phase.plain[k] = leading * series[k];
  phase.logarithmic[5] = 3 * phase.plain[5];
  phase.logarithmic[6] = leading * tail_logarithm;
  return phase;
}

double PnPhase::slope(double v) const {
  const double log_v = std::log(v);
  double sum = 0;
  for (std::size_t k = terms; k-- > 0;) {
    const double power = static_cast<double>(k) - 5;
    sum = sum * v + power * (plain[k] + logarithmic[k] * log_v) + logarithmic[k];
  }
  return sum / std::pow(v, 6);
}

double inspiral_duration_s(const Binary& binary, double from_hz) {
  // t = -dPsi/df / (2 pi), and dv/df = v / (3 f).
  const double v = std::cbrt(pi * binary.total_mass_s() * from_hz);
  const double post_newtonian = -PnPhase::taylor_f2(binary).slope(v) * v / (3 * two_pi * from_hz);
  const double newtonian = binary.tau0_s(from_hz);
  return from_hz < binary.isco_hz() ? std::max(newtonian, post_newtonian) : newtonian;
}

}  // namespace gwchi2

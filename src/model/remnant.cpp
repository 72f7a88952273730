#include "model/remnant.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "model/polynomial.hpp"

namespace gwchi2 {
namespace {

/// The mode is fitted up to here. Only spins above 0.99 leave a hole that is closer to extremal.
constexpr double max_spin = 0.999;

/// Kerr's l = m = 2, n = 0 mode for unit mass, in powers of sqrt(1 - spin) - 0.7. From
/// tests/generators/fit_ringdown.py, and good to 1e-5 of each value.
constexpr std::array kerr_frequency{
    7.4297593996e-02,  -6.0851909937e-02, 4.6319684992e-02, -3.2781937048e-02,
    2.0832170432e-02,  -1.0832337882e-02, 6.4539727907e-03, -2.0335836954e-03,
    -1.4967615810e-02, -4.8597966014e-03, 9.5927248162e-02, -5.3934132211e-02,
    -1.7512044801e-01, 1.4864188366e-01,  1.1458782904e-01, -1.1517645448e-01};
constexpr std::array kerr_damping{
    1.3605392846e-02,  3.4958798634e-03,  -7.5612478847e-03, 9.3402457267e-03,
    -1.0215351610e-02, 7.4306749804e-03,  -5.2916102270e-03, 6.5969942326e-03,
    1.4969360251e-02,  -4.8613898680e-02, -3.1770253597e-02, 1.4397704136e-01,
    4.1557547877e-03,  -1.6434607874e-01, 2.4585386495e-02,  5.8061896355e-02};

/// s is the sum of the bodies' spin angular momenta, divided by M^2.
double final_spin(double eta, double s) {
  const double orbit = polynomial(
      std::array{3.4641016151377544, -4.399247300629289, 9.397292189321194, -13.180949901606242},
      eta);
  const std::array of_spin{orbit, -0.0850917821418767 - 5.837029316602263 * eta,
                           0.1014665242971878 - 2.0967746996832157 * eta,
                           -1.3546806617824356 + 4.108962025369336 * eta,
                           -0.8676969352555539 + 2.064046835273906 * eta};
  return s + eta * polynomial(of_spin, s);
}

/// In units of M. `share` is s divided by the greatest s that these masses allow.
double radiated_energy(double eta, double share) {
  constexpr std::array without_spin{0.0, 0.055974469826360077, 0.5809510763115132,
                                    -0.9606726679372312, 3.352411249771192};
  constexpr std::array above{-0.0030302335878845507, -2.0066110851351073, 7.7050567802399215};
  constexpr std::array below{-0.6714403054720589, -1.4756929437702908, 7.304676214885011};
  return polynomial(without_spin, eta) * (1 + share * polynomial(above, eta)) /
         (1 + share * polynomial(below, eta));
}

}  // namespace

QuasinormalMode ringdown_of(const Binary& binary) {
  const double eta = binary.symmetric_mass_ratio();
  const double x1 = binary.mass1_msun / (binary.mass1_msun + binary.mass2_msun);
  const double x2 = 1 - x1;
  const double s = x1 * x1 * binary.spin1z + x2 * x2 * binary.spin2z;

  const double mass = 1 - radiated_energy(eta, s / (x1 * x1 + x2 * x2));
  const double spin = std::clamp(final_spin(eta, s), -max_spin, max_spin);
  const double u = std::sqrt(1 - spin) - 0.7;
  return {polynomial(kerr_frequency, u) / mass, polynomial(kerr_damping, u) / mass};
}

double peak_hz(const Binary& binary) {
  const double first = std::pow(binary.mass1_msun, 2);
  const double second = std::pow(binary.mass2_msun, 2);
  const double spin = (first * binary.spin1z + second * binary.spin2z) / (first + second);
  const double inequality = 0.25 - binary.symmetric_mass_ratio();
  const double argument = 10.26207326082448 + 62.353217004599784 * inequality -
                          spin * (7.629921628648589 + 72.75949266353584 * inequality);
  const double mass_times_omega =
      0.5626787200433265 +
      (0.0017434519312586804 * spin - 0.08706198756945482) * std::log(argument);
  return mass_times_omega / (two_pi * binary.total_mass_s());
}

}  // namespace gwchi2

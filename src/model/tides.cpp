#include "model/tides.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "model/polynomial.hpp"

namespace gwchi2 {
namespace {

/// G m / (R c^2)
double compactness_of(double lambda) {
  constexpr double of_black_hole = 0.5;
  if (lambda == 0) return of_black_hole;
  return std::min(of_black_hole,
                  polynomial(std::array{0.371, -0.0391, 0.001056}, std::log(lambda)));
}

}  // namespace

double quadrupole_of(double lambda) {
  // The fit does not reach down to black holes.
  if (lambda < 0.5) return 1;
  return std::exp(
      polynomial(std::array{0.194, 0.0936, 0.0474, -0.00421, 0.000123}, std::log(lambda)));
}

double contact_hz(const Binary& binary) {
  const double separation_s = solar_mass_s * (binary.mass1_msun / compactness_of(binary.lambda1) +
                                              binary.mass2_msun / compactness_of(binary.lambda2));
  return std::sqrt(binary.total_mass_s() / separation_s) / (pi * separation_s);
}

}  // namespace gwchi2

#include "model/masses.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

using enum MassValue::Of;

/// The mass that makes up a chirp mass with another. Their ratio r solves r^3 = a (1 + r), with
/// a = (chirp / mass)^5.
double companion_msun(double mass_msun, double chirp_msun) {
  const double a = std::pow(chirp_msun / mass_msun, 5);
  // Viete's form of a cubic's greatest root.
  const double c = 1.5 * std::sqrt(3 / a);
  const double root = c > 1 ? std::cosh(std::acosh(c) / 3) : std::cos(std::acos(c) / 3);
  return mass_msun * 2 * std::sqrt(a / 3) * root;
}

std::optional<Binary> with_ratio(MassValue mass, double either_ratio) {
  const double q = std::min(either_ratio, 1 / either_ratio);
  if (mass.quantity == second) return Binary{mass.value / q, mass.value};
  double heavier = mass.value;
  if (mass.quantity == total) heavier /= 1 + q;
  if (mass.quantity == chirp) heavier *= std::pow(1 + q, 0.2) / std::pow(q, 0.6);
  return Binary{heavier, q * heavier};
}

std::optional<Binary> with_total_and_chirp(double total_msun, double chirp_msun) {
  const double eta = std::pow(chirp_msun / total_msun, 5.0 / 3);
  // Rounding may take equal masses just past 1/4.
  if (eta > 0.25 * (1 + 1e-12)) return std::nullopt;
  return Binary{1, 0}.with_masses(total_msun, eta);
}

}  // namespace

std::optional<Binary> binary_with(MassValue one, MassValue other) {
  if (one.quantity > other.quantity) std::swap(one, other);
  if (other.quantity == second) return Binary{one.value, other.value};
  if (other.quantity == ratio) return with_ratio(one, other.value);
  if (one.quantity == total) return with_total_and_chirp(one.value, other.value);

  const double companion =
      other.quantity == total ? other.value - one.value : companion_msun(one.value, other.value);
  if (companion <= 0) return std::nullopt;
  return one.quantity == first ? Binary{one.value, companion} : Binary{companion, one.value};
}

}  // namespace gwchi2

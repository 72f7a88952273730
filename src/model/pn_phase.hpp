#pragma once

#include <array>

#include "model/binary.hpp"

namespace gwchi2 {

/// The post-Newtonian phase of an inspiral in the stationary phase approximation:
///
///     Psi(f) = sum_k (plain[k] + logarithmic[k] ln v) v^(k - 5) + sum_k tidal[k] v^(k + 5)
///
/// with v = (pi M f)^(1/3).
struct PnPhase {
  static constexpr std::size_t terms = 8;

  std::array<double, terms> plain{};
  std::array<double, terms> logarithmic{};
  std::array<double, 5> tidal{};

  /// The leading term alone.
  [[nodiscard]] static PnPhase newtonian(const Binary& binary);

  /// The default terms of LAL's TaylorF2: to 3.5PN with aligned spins, and tides from 5PN to 7PN.
  /// A body's quadrupole follows from its tidal deformability.
  [[nodiscard]] static PnPhase taylor_f2(const Binary& binary);

  /// The same for black holes, without the 3PN terms in products of spins, which the fits of
  /// IMRPhenomD left out.
  [[nodiscard]] static PnPhase for_phenom_d(const Binary& binary);

  /// dPsi / dv, without the tidal terms.
  [[nodiscard]] double slope(double v) const;
};

/// The time from a frequency to coalescence: the longer of the Newtonian and 3.5PN values, since
/// the series fails for heavy binaries.
[[nodiscard]] double inspiral_duration_s(const Binary& binary, double from_hz);

}  // namespace gwchi2

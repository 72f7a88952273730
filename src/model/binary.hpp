#pragma once

#include <string>

#include "core/interval.hpp"

namespace gwchi2 {

/// A compact binary. Masses are in the detector's frame; spins are dimensionless, and z is along
/// the orbital angular momentum. Either mass may be the larger.
struct Binary {
  double mass1_msun = 0;
  double mass2_msun = 0;
  double spin1z = 0;
  double spin2z = 0;
  double lambda1 = 0;  ///< the dimensionless tidal deformability, which is 0 for a black hole
  double lambda2 = 0;

  static constexpr Interval allowed_mass_msun{0.01, 1e5};
  static constexpr Interval allowed_spin{-1, 1};
  static constexpr Interval allowed_lambda{0, 1e6};

  [[nodiscard]] bool has_tides() const { return lambda1 != 0 || lambda2 != 0; }
  [[nodiscard]] double total_mass_s() const;
  [[nodiscard]] double symmetric_mass_ratio() const;
  [[nodiscard]] double chirp_mass_msun() const;

  /// With another total mass and symmetric mass ratio. The heavier body stays the heavier.
  [[nodiscard]] Binary with_masses(double total_msun, double eta) const;

  /// The wave's frequency at the innermost stable circular orbit of Schwarzschild.
  [[nodiscard]] double isco_hz() const;

  /// The Newtonian chirp time from f0: tau0 = 5 / (256 pi f0 eta) (pi M f0)^(-5/3).
  [[nodiscard]] double tau0_s(double f0_hz) const;

  /// The 1.5PN chirp time from f0: tau3 = 1 / (8 f0 eta) (pi M f0)^(-2/3).
  [[nodiscard]] double tau3_s(double f0_hz) const;

  /// Such as "10+1.4 Msun".
  [[nodiscard]] std::string text() const;
};

}  // namespace gwchi2

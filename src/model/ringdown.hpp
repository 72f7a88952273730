#pragma once

#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// A glitch that starts at t = 0, and then decays:
///
///     g(t) ~ exp(-pi f0 t / Q) cos(2 pi f0 t + phase)
struct Ringdown {
  double f0_hz;
  double q;
  double phase_rad = 0;

  /// The time by which it has lost all but 0.1% of its energy.
  [[nodiscard]] double duration_s() const;

  /// Its Fourier transform in closed form, whitened and normalised.
  [[nodiscard]] Vector in(const DataSpace& space) const;
};

}  // namespace gwchi2

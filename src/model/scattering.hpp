#pragma once

#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// One arch of scattered light, centred on t = 0. Its frequency rises from 0 to F and falls again:
///
///     g(t) ~ sin(2 F T sin(pi t / T) + phase),    |t| < T / 2
///
/// That is high-passed at 15 Hz, by Butterworth's filter of order 8 run both ways, and then put
/// under a Tukey window of 0.2. Tolley et al. (2023).
struct Arch {
  double fringe_hz;  ///< F
  double period_s;   ///< T, which must fit the segment
  double phase_rad = 0;

  /// Whitened and normalised. It is zero if the band starts far above F.
  [[nodiscard]] Vector in(const DataSpace& space) const;
};

}  // namespace gwchi2

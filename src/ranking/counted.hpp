#pragma once

#include "search/engine.hpp"

namespace gwchi2 {

/// Whether a trigger counts towards its injection's rate or volume. It does not if the noise alone
/// would have passed `min_snr` there, unless the injection is the louder of the two.
[[nodiscard]] inline bool is_injections_doing(const DataSpace& space, const Vector& injection,
                                              const Template& h, const Trigger& trigger,
                                              double min_snr) {
  const std::complex<double> of_injection =
      space.correlation(injection, h.vector(), time_of(space.grid(), trigger.sample));
  return std::abs(trigger.z - of_injection) <= std::max(min_snr, std::abs(of_injection));
}

}  // namespace gwchi2

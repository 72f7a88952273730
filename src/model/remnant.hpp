#pragma once

#include "model/binary.hpp"

namespace gwchi2 {

/// The dominant quasinormal mode of the black hole that a merger leaves, as frequencies times the
/// binary's total mass M.
struct QuasinormalMode {
  double frequency;  ///< M f
  double damping;    ///< M / (2 pi tau), where the amplitude decays as exp(-t / tau)
};

/// Uses the fits for final spin and radiated energy of Husa et al., arXiv:1508.07250.
[[nodiscard]] QuasinormalMode ringdown_of(const Binary& binary);

/// The wave's frequency where its amplitude peaks, by the fit of SEOBNRv4: LAL's fSEOBNRv4Peak.
/// Bohe et al., Phys. Rev. D 95, 044028 (2017), Eqs. 2.8 and A8.
[[nodiscard]] double peak_hz(const Binary& binary);

}  // namespace gwchi2

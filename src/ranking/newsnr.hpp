#pragma once

#include "gwchi2/fibre.hpp"

namespace gwchi2 {

/// The SNR rho, reweighted by a test: rho ((1 + r^3) / 2)^(-1/6) if the reduced chi^2 r is above 1,
/// and otherwise rho.
[[nodiscard]] double newsnr(double snr, Chi2 chi2);

/// PyCBC's rule for its sine-Gaussian test: the newsnr of the power chi^2, divided by sqrt(s / 4)
/// if the tiles' reduced chi^2 s is above 4. Nitz, Class. Quantum Grav. 35, 035016 (2018).
[[nodiscard]] double newsnr_sgveto(double snr, Chi2 power, Chi2 tiles);

}  // namespace gwchi2

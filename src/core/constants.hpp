#pragma once

#include <numbers>

namespace gwchi2 {

inline constexpr double pi = std::numbers::pi;
inline constexpr double two_pi = 2 * pi;

/// G Msun / c^3, with LAL's value.
inline constexpr double solar_mass_s = 4.925490947641267e-06;

/// A Julian year.
inline constexpr double year_s = 365.25 * 86400;

/// The light travel time of one megaparsec.
inline constexpr double megaparsec_s = 3.085677581491367e+22 / 299792458.0;

}  // namespace gwchi2

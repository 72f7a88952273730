#pragma once

#include <cstdint>

#include "core/random.hpp"

namespace gwchi2 {

/// One coordinate of point `index` of Sobol's sequence, under Owen's nested scrambling.
///
/// Over scrambles, which `random` and `purpose` choose, it is uniform in (0, 1). Within one, the
/// points fill the cube far more evenly than random ones do.
/// Owen, in Monte Carlo and Quasi-Monte Carlo Methods in Scientific Computing, 299 (1995).
[[nodiscard]] double scrambled_sobol(std::uint32_t index, std::size_t dimension,
                                     const RandomStream& random, std::string_view purpose);

}  // namespace gwchi2

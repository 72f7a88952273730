#pragma once

#include "core/random.hpp"
#include "gwchi2/vector.hpp"

namespace gwchi2 {

/// The first `size` samples of whitened Gaussian noise. A larger size extends the same noise.
[[nodiscard]] Vector gaussian_noise(const RandomStream& random, std::size_t size);

}  // namespace gwchi2

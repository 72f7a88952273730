#pragma once

#include <span>

#include "numeric/linalg/dense.hpp"
#include "numeric/simd/kernels.hpp"

namespace gwchi2 {

/// An array for the kernels, with its padded length.
struct SizedView {
  kernels::View view;
  std::size_t count;
};

/// The arrays are taken a tile of this many samples at a time, so that all of them stay in the
/// cache. Leaving out whole tiles of zeros at their start changes no bit of the result.
inline constexpr std::size_t gram_tile_size = 4 * kernels::chunk;

/// G(a, b) = sum_k a_k conj(b_k) for every pair, in double precision. That is precise enough to
/// tell nearly dependent arrays from dependent ones. Stretches of zeros cost nothing.
[[nodiscard]] ComplexMatrix gram_matrix(std::span<const SizedView> arrays);

}  // namespace gwchi2

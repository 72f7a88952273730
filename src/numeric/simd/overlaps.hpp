#pragma once

#include <complex>
#include <span>
#include <vector>

#include "numeric/linalg/dense.hpp"
#include "numeric/simd/lanes.hpp"

/// The overlaps of many short complex vectors with many others.
namespace gwchi2 {

/// A vector in each row.
using FloatRows = Matrix<std::complex<float>>;

/// sum_k a_k conj(b_k)
[[nodiscard]] inline std::complex<float> overlap_of(std::span<const std::complex<float>> a,
                                                    std::span<const std::complex<float>> b) {
  std::complex<float> sum;
  for (std::size_t k = 0; k < a.size(); ++k) sum += a[k] * std::conj(b[k]);
  return sum;
}

/// Row n goes to lane n % simd_lanes() of block n / simd_lanes(). Spare lanes hold zeros.
[[nodiscard]] std::vector<LaneSeries> in_lanes(const FloatRows& rows);

/// out[n] = |sum_k block_k conj(row_k)|^2 in each lane, for each row n of `columns` values.
void squared_overlaps(const LaneSeries& block, std::span<const std::complex<float>> rows,
                      std::size_t columns, std::vector<PerLane>& out);

}  // namespace gwchi2

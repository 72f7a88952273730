#include "numeric/simd/overlaps.hpp"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/simd/overlaps.cpp"
#include <hwy/foreach_target.h>

#include "numeric/simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {

/// sum + a conj(b)
HWY_INLINE Complexes plus_times_conjugate(const Complexes& sum, const Complexes& a,
                                          const Complexes& b) {
  return {hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::NegMulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, sum.im))};
}

void write_squared_overlaps(const float* block, const std::complex<float>* rows,
                            std::size_t columns, std::span<PerLane> out) {
  // Several rows at a time share each load of the block. The last row fills any spare places.
  constexpr std::size_t together = 4;
  for (std::size_t first = 0; first < out.size(); first += together) {
    const auto row = [&](std::size_t i) { return std::min(first + i, out.size() - 1); };
    std::array<Complexes, together> sums{zeros(), zeros(), zeros(), zeros()};
    for (std::size_t k = 0; k < columns; ++k) {
      const Complexes values = load_sample(block, k);
      for (std::size_t i = 0; i < together; ++i)
        sums[i] = plus_times_conjugate(sums[i], values, broadcast(rows[row(i) * columns + k]));
    }
    for (std::size_t i = 0; i < together; ++i) store_lanes(power(sums[i]), out[row(i)]);
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(write_squared_overlaps);

std::vector<LaneSeries> in_lanes(const FloatRows& rows) {
  const std::size_t lanes = simd_lanes();
  std::vector<LaneSeries> blocks((rows.rows() + lanes - 1) / lanes, LaneSeries(rows.columns()));
  for (std::size_t n = 0; n < rows.rows(); ++n) {
    for (std::size_t k = 0; k < rows.columns(); ++k)
      blocks[n / lanes].set(k, n % lanes, rows(n, k));
  }
  return blocks;
}

void squared_overlaps(const LaneSeries& block, std::span<const std::complex<float>> rows,
                      std::size_t columns, std::vector<PerLane>& out) {
  out.resize(rows.size() / columns);
  HWY_DYNAMIC_DISPATCH(write_squared_overlaps)(block.sample(0), rows.data(), columns, out);
}

}  // namespace gwchi2
#endif

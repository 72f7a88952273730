#pragma once

#include <vector>

#include "numeric/sums.hpp"
#include "search/fast/plan/filter_plan.hpp"

namespace gwchi2::test {

/// The taps c_i of a member's ratio filter, from the 16-bit response that its group stores.
inline std::vector<Complex> taps_of(const FilterPlan& plan, const FilterGroup& group,
                                    std::size_t member) {
  const auto part = [&](Int16Pair pair) {
    return static_cast<std::int16_t>(pair >> (member % 2 == 0 ? 0 : 16)) / 32768.0;
  };
  std::vector<Complex> taps(group.taps);
  for (std::size_t q = 0; q < RatioFilter::block; ++q) {
    const std::size_t position = plan.block_fft.position(static_cast<std::int64_t>(q));
    const ComplexInt16Pair stored = group.pairs[member / 2].response[position];
    Complex term = double{group.envelope[position]} * Complex(part(stored.re), part(stored.im));
    const Complex step = wave(static_cast<double>(q) / RatioFilter::block);
    for (Complex& tap : taps) {
      tap += term;
      term *= step;
    }
  }
  return taps;
}

}  // namespace gwchi2::test

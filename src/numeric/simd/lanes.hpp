#pragma once

#include <array>
#include <bit>
#include <complex>
#include <cstdint>
#include <span>

#include "numeric/simd/simd.hpp"

/// A lane is one slot of a SIMD register. With these types, each lane works on a separate problem.
namespace gwchi2 {

/// One number for each lane.
struct alignas(max_lanes * sizeof(float)) PerLane : std::array<float, max_lanes> {
  [[nodiscard]] static PerLane all(float value) {
    PerLane values{};
    values.fill(value);
    return values;
  }
};

/// A bit for each lane.
using LaneMask = std::uint32_t;

[[nodiscard]] inline bool has_lane(LaneMask mask, std::size_t lane) {
  return (mask >> lane & 1U) != 0;
}

/// Calls visit(lane) for each lane of the mask, in rising order.
template <class Visit>
void for_each_lane(LaneMask mask, const Visit& visit) {
  for (; mask != 0; mask &= mask - 1) visit(static_cast<std::size_t>(std::countr_zero(mask)));
}

/// One complex series in each lane. A sample holds all real parts, then all imaginary parts.
template <class Part>
class LaneSeriesOf {
 public:
  explicit LaneSeriesOf(std::size_t size) : lanes_(simd_lanes()), values_(2 * lanes_ * size) {}

  [[nodiscard]] std::size_t lanes() const { return lanes_; }
  [[nodiscard]] std::size_t size() const { return values_.size() / (2 * lanes_); }
  [[nodiscard]] Part* sample(std::size_t index) { return values_.data() + 2 * lanes_ * index; }
  [[nodiscard]] const Part* sample(std::size_t index) const {
    return values_.data() + 2 * lanes_ * index;
  }

  [[nodiscard]] std::complex<Part> at(std::size_t index, std::size_t lane) const {
    return {sample(index)[lane], sample(index)[lanes() + lane]};
  }

  void set(std::size_t index, std::size_t lane, std::complex<Part> value) {
    sample(index)[lane] = value.real();
    sample(index)[lanes() + lane] = value.imag();
  }

 private:
  std::size_t lanes_;
  Aligned<Part> values_;
};

using LaneSeries = LaneSeriesOf<float>;

/// sum_i weights_i terms_i, in each lane.
[[nodiscard]] PerLane weighted_sum(std::span<const float> weights, std::span<const PerLane> terms);

}  // namespace gwchi2

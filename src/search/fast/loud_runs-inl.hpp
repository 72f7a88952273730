// Picks out the coarse samples beside which a peak could pass the threshold, in floating or fixed
// point. Highway compiles this once for each target, so it has no include guard: include it only
// from a .cpp file.

#include <array>
#include <vector>

#include "numeric/fft/int16_fft.hpp"
#include "numeric/simd/int16_pair-inl.hpp"
#include "search/fast/baseband.hpp"
#include "search/fast/batch_norms.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {

/// Beside a peak that passes the threshold, the series must reach these levels: at the nearest
/// coarse sample, and at the best of that sample and the midpoints on either side of it.
template <class Part>
struct MinLevels {
  Part at_sample;
  Part at_midpoint;
};

/// The levels as SNRs. In the lanes that are not `active`, they are too high for any SNR.
HWY_INLINE MinLevels<Floats> min_levels_for(const Baseband& baseband, const SnrBounds& bounds,
                                            const PeakDropBound& peak_drop,
                                            const PerLane& threshold, hn::Mask<FloatTag> active) {
  const Floats peak = hn::Sub(load_lanes(threshold), load_lanes(bounds.margin));
  const auto better_of = [&](double share, const Drop& drop) HWY_ATTR {
    const Floats whole_drop =
        hn::MulAdd(load_lanes(threshold), load_lanes(drop.share), load_lanes(drop.fixed));
    const Floats level = hn::Max(hn::Mul(peak, broadcast(static_cast<float>(share))),
                                 hn::NegMulAdd(load_lanes(bounds.gain), whole_drop, peak));
    return hn::IfThenElse(active, hn::Max(level, hn::Zero(floats)), broadcast(1e18F));
  };
  return {better_of(baseband.min_share_of_peak(), peak_drop.at_sample),
          better_of(baseband.midpoints().min_share_of_peak, peak_drop.at_midpoint)};
}

/// The squared SNR of a series, summed over `Count` streams.
template <class Number, std::size_t Count>
struct Powers {
  std::array<const Number*, 2> series;
  std::array<Number, Baseband::Midpoints::pairs> weights;

  [[nodiscard]] HWY_INLINE auto at(std::size_t n) const {
    const auto first = power(load_sample(series[0], n));
    return Count == 1 ? first : add(first, power(load_sample(series[1], n)));
  }

  /// The value midway between samples n and n + 1.
  [[nodiscard]] HWY_INLINE auto after(std::size_t n) const {
    const auto first = power(midpoint(series[0], n));
    return Count == 1 ? first : add(first, power(midpoint(series[1], n)));
  }

  /// It scales before it adds, since in fixed point the sums could overflow.
  [[nodiscard]] HWY_INLINE auto midpoint(const Number* samples, std::size_t n) const {
    const auto pair = [&](std::size_t i) HWY_ATTR {
      return add(scaled(broadcast(weights[i]), load_sample(samples, n - i)),
                 scaled(broadcast(weights[i]), load_sample(samples, n + 1 + i)));
    };
    auto sum = pair(0);
    for (std::size_t i = 1; i < weights.size(); ++i) sum = add(sum, pair(i));
    return sum;
  }
};

/// Calls found(n, powers) if sample n or a midpoint beside it passes the squared level in some
/// lane. The powers are at the midpoint before it, at itself, and at the one after.
template <class Series, class Part, class Found>
HWY_INLINE void test_midpoints(const Series& powers, Part level, std::size_t n,
                               const Found& found) {
  const std::array<Part, 3> around{powers.after(n - 1), powers.at(n), powers.after(n)};
  if (any_above(greater(around[0], greater(around[1], around[2])), level))
    found(static_cast<std::int64_t>(n), around);
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

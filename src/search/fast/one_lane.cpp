#include "search/fast/one_lane.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/fast/one_lane.cpp"
#include <hwy/foreach_target.h>

#include "numeric/simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

HWY_INLINE Complexes load_from(kernels::View x, std::size_t first) {
  return {hn::LoadU(floats, x.re + first), hn::LoadU(floats, x.im + first)};
}

}  // namespace

void apply_taps(kernels::View series, std::span<const std::complex<float>> taps, ShortSeries& out) {
  // Two registers at a time, with the taps' parts apart, make eight short chains of sums.
  for (std::size_t first = 0; first < static_cast<std::size_t>(out.coarse.size());
       first += 2 * lanes) {
    std::array<Complexes, 2> of_real{zeros(), zeros()};
    std::array<Complexes, 2> of_imaginary{zeros(), zeros()};
    for (std::size_t i = 0; i < taps.size(); ++i) {
      const Complexes tap = broadcast(taps[i]);
      for (std::size_t half = 0; half < 2; ++half) {
        const Complexes value = load_from(series, first + half * lanes + i);
        of_real[half] = scaled_plus(tap.re, value, of_real[half]);
        of_imaginary[half] = scaled_plus(tap.im, value, of_imaginary[half]);
      }
    }
    for (std::size_t half = 0; half < 2; ++half) {
      const Complexes sum = subtract_i_times(of_real[half], of_imaginary[half]);
      hn::StoreU(sum.re, floats, &out.re[first + half * lanes]);
      hn::StoreU(sum.im, floats, &out.im[first + half * lanes]);
    }
  }
}

void interpolate_lane(const ShortSeries& series, const Baseband& baseband, Window fine,
                      std::complex<float>* values) {
  constexpr std::size_t taps = 2 * Baseband::guard + 1;
  Baseband::Place place = baseband.place_of(fine.first);
  for (std::int64_t n = fine.first; n <= fine.last; ++n, baseband.advance(place)) {
    const auto first =
        static_cast<std::size_t>(place.coarse - Baseband::guard - series.coarse.first);
    const float* weights = baseband.interpolation_weights(place);
    Complexes sum = zeros();
    for (std::size_t i = 0; i < taps; i += lanes) {
      const Floats used = hn::IfThenElseZero(hn::FirstN(floats, std::min(taps - i, lanes)),
                                             hn::LoadU(floats, weights + i));
      sum = scaled_plus(used, load_from({series.re.data(), series.im.data()}, first + i), sum);
    }
    *values++ = {hn::GetLane(hn::SumOfLanes(floats, sum.re)),
                 hn::GetLane(hn::SumOfLanes(floats, sum.im))};
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(apply_taps);
HWY_EXPORT(interpolate_lane);

void ShortSeries::filter(kernels::View series, std::span<const std::complex<float>> taps) {
  HWY_DYNAMIC_DISPATCH(apply_taps)(series, taps, *this);
}

void ShortSeries::interpolate(const Baseband& baseband, Window fine,
                              std::complex<float>* values) const {
  HWY_DYNAMIC_DISPATCH(interpolate_lane)(*this, baseband, fine, values);
}

}  // namespace gwchi2
#endif

// The steps of an inverse FFT in every lane, in floating or fixed point. Highway compiles this once
// for each target, so it has no include guard: include it only from a .cpp file.

#include <array>
#include <cmath>
#include <numbers>

#include "core/constants.hpp"
#include "numeric/simd/int16_pair-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {

template <class Part, std::size_t Radix>
using Points = std::array<ComplexOf<Part>, Radix>;

/// a exp(i pi / 4)
HWY_INLINE Complexes eighth_turn(const Complexes& a) {
  return scaled(broadcast(std::numbers::sqrt2_v<float> / 2), add_i_times(a, a));
}

// The butterflies: y_p = sum_q x_q exp(+2 pi i p q / Radix).

template <class Part>
HWY_INLINE Points<Part, 2> butterfly(const Points<Part, 2>& x) {
  return {add(x[0], x[1]), subtract(x[0], x[1])};
}

/// Points q and Radix - q have the same cosines and opposite sines, so they are taken together.
template <std::size_t Radix>
  requires(Radix % 2 == 1)
HWY_INLINE Points<Floats, Radix> butterfly(const Points<Floats, Radix>& x) {
  Points<Floats, Radix> y;
  y[0] = x[0];
#pragma GCC unroll 3
  for (std::size_t p = 1; p <= Radix / 2; ++p) {
    y[0] = add(y[0], add(x[p], x[Radix - p]));
    Complexes middle = x[0];
    Complexes across = zeros();
#pragma GCC unroll 3
    for (std::size_t q = 1; q <= Radix / 2; ++q) {
      const double angle = two_pi * static_cast<double>(p * q) / Radix;  // known when compiling
      middle = scaled_plus(broadcast(static_cast<float>(std::cos(angle))), add(x[q], x[Radix - q]),
                           middle);
      across = scaled_plus(broadcast(static_cast<float>(std::sin(angle))),
                           subtract(x[q], x[Radix - q]), across);
    }
    y[p] = add_i_times(middle, across);
    y[Radix - p] = subtract_i_times(middle, across);
  }
  return y;
}

template <class Part>
HWY_INLINE Points<Part, 4> butterfly(const Points<Part, 4>& x) {
  const auto even = butterfly(Points<Part, 2>{x[0], x[2]});
  const auto odd = butterfly(Points<Part, 2>{x[1], x[3]});
  return {add(even[0], odd[0]), add_i_times(even[1], odd[1]), subtract(even[0], odd[0]),
          subtract_i_times(even[1], odd[1])};
}

template <class Part>
HWY_INLINE Points<Part, 8> butterfly(const Points<Part, 8>& x) {
  const auto even = butterfly(Points<Part, 4>{x[0], x[2], x[4], x[6]});
  const auto odd = butterfly(Points<Part, 4>{x[1], x[3], x[5], x[7]});
  const auto first = eighth_turn(odd[1]);
  const auto third = eighth_turn(odd[3]);
  return {add(even[0], odd[0]),
          add(even[1], first),
          add_i_times(even[2], odd[2]),
          add_i_times(even[3], third),
          subtract(even[0], odd[0]),
          subtract(even[1], first),
          subtract_i_times(even[2], odd[2]),
          subtract_i_times(even[3], third)};
}

/// Does the innermost transforms, of 8 samples each, on input * conj(filter). `filter` may be null.
template <class Number, class Filter>
HWY_INLINE void transform_leaves(std::size_t count, const Number* HWY_RESTRICT input, Filter filter,
                                 Number* HWY_RESTRICT output) {
  for (std::size_t leaf = 0; leaf < count; leaf += 8) {
    std::array<decltype(load_sample(input, 0)), 8> x;
    for (std::size_t q = 0; q < 8; ++q) {
      x[q] = load_sample(input, leaf + q);
      if constexpr (!std::is_null_pointer_v<Filter>) {
        x[q] = times_conjugate(x[q], broadcast(filter[leaf + q]));
      }
    }
    const auto y = butterfly(x);
    for (std::size_t p = 0; p < 8; ++p) store_sample(y[p], output, leaf + p);
  }
}

/// Joins sample j of `Radix` consecutive transforms of `part` samples, in place, and returns the
/// results. Sample 0 needs no twiddles, since they are all 1.
template <std::size_t Radix, bool HasTwiddles = true, class Number, class Twiddle>
HWY_INLINE auto join_at(std::size_t j, std::size_t part, const Twiddle* HWY_RESTRICT twiddles,
                        Number* HWY_RESTRICT series) {
  std::array<decltype(load_sample(series, 0)), Radix> x;
  x[0] = load_sample(series, j);
  for (std::size_t q = 1; q < Radix; ++q) {
    x[q] = load_sample(series, j + q * part);
    if constexpr (HasTwiddles) x[q] = times(x[q], broadcast(twiddles[j * (Radix - 1) + q - 1]));
  }
  const auto y = butterfly(x);
  for (std::size_t p = 0; p < Radix; ++p) store_sample(y[p], series, j + p * part);
  return y;
}

/// Joins those transforms into one.
template <std::size_t Radix, class Number, class Twiddle>
HWY_INLINE void join_parts(std::size_t part, const Twiddle* twiddles, Number* series) {
  join_at<Radix, false>(0, part, twiddles, series);
  for (std::size_t j = 1; j < part; ++j) join_at<Radix>(j, part, twiddles, series);
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

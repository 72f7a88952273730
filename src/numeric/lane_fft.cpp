#include "numeric/lane_fft.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <stdexcept>

#include "core/constants.hpp"
#include "numeric/fft.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/lane_fft.cpp"
#include <hwy/foreach_target.h>

#include "numeric/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

template <std::size_t Radix>
using Legs = std::array<Complexes, Radix>;

/// a + i b
HWY_INLINE Complexes add_turned(const Complexes& a, const Complexes& b) {
  return {hn::Sub(a.re, b.im), hn::Add(a.im, b.re)};
}

/// a - i b
HWY_INLINE Complexes subtract_turned(const Complexes& a, const Complexes& b) {
  return {hn::Add(a.re, b.im), hn::Sub(a.im, b.re)};
}

// The butterflies: y_p = sum_q x_q exp(+2 pi i p q / Radix).

HWY_INLINE Legs<2> butterfly(const Legs<2>& x) { return {add(x[0], x[1]), subtract(x[0], x[1])}; }

HWY_INLINE Legs<3> butterfly(const Legs<3>& x) {
  const Floats sine = broadcast(std::numbers::sqrt3_v<float> / 2);
  const Complexes sum = add(x[1], x[2]);
  const Complexes difference = subtract(x[1], x[2]);
  const Complexes middle = scaled_plus(broadcast(-0.5F), sum, x[0]);
  const Complexes across{hn::Mul(sine, difference.re), hn::Mul(sine, difference.im)};
  return {add(x[0], sum), add_turned(middle, across), subtract_turned(middle, across)};
}

HWY_INLINE Legs<4> butterfly(const Legs<4>& x) {
  const Legs<2> even = butterfly(Legs<2>{x[0], x[2]});
  const Legs<2> odd = butterfly(Legs<2>{x[1], x[3]});
  return {add(even[0], odd[0]), add_turned(even[1], odd[1]), subtract(even[0], odd[0]),
          subtract_turned(even[1], odd[1])};
}

HWY_INLINE Legs<8> butterfly(const Legs<8>& x) {
  const Legs<4> even = butterfly(Legs<4>{x[0], x[2], x[4], x[6]});
  const Legs<4> odd = butterfly(Legs<4>{x[1], x[3], x[5], x[7]});
  // exp(i pi / 4) = (1 + i) / sqrt 2 and exp(3 i pi / 4) = -(1 - i) / sqrt 2.
  const Floats plus = broadcast(std::numbers::sqrt2_v<float> / 2);
  const Floats minus = broadcast(-std::numbers::sqrt2_v<float> / 2);
  const Complexes first = add_turned(odd[1], odd[1]);
  const Complexes third = subtract_turned(odd[3], odd[3]);
  return {add(even[0], odd[0]),
          scaled_plus(plus, first, even[1]),
          add_turned(even[2], odd[2]),
          scaled_plus(minus, third, even[3]),
          subtract(even[0], odd[0]),
          scaled_plus(minus, first, even[1]),
          subtract_turned(even[2], odd[2]),
          scaled_plus(plus, third, even[3])};
}

/// The innermost transforms, of 8 samples each, with the product fused in.
template <bool Filtered>
HWY_INLINE void transform_leaves(std::size_t count, const float* HWY_RESTRICT input,
                                 const std::complex<float>* HWY_RESTRICT filter,
                                 float* HWY_RESTRICT output) {
  for (std::size_t leaf = 0; leaf < count; leaf += 8) {
    Legs<8> x;
    for (std::size_t q = 0; q < 8; ++q) {
      x[q] = load_sample(input, leaf + q);
      if constexpr (Filtered) x[q] = times_conjugate(x[q], broadcast(filter[leaf + q]));
    }
    const Legs<8> y = butterfly(x);
    for (std::size_t p = 0; p < 8; ++p) store_sample(y[p], output, leaf + p);
  }
}

template <std::size_t Radix>
HWY_INLINE void join_parts(const LaneFft::Pass& pass, float* HWY_RESTRICT series) {
  const std::size_t part = pass.part;
  const std::complex<float>* HWY_RESTRICT twiddle = pass.twiddles.data();
  for (std::size_t j = 0; j < part; ++j) {
    Legs<Radix> x;
    x[0] = load_sample(series, j);
    for (std::size_t q = 1; q < Radix; ++q) {
      x[q] = times(load_sample(series, j + q * part), broadcast(*twiddle++));
    }
    const Legs<Radix> y = butterfly(x);
    for (std::size_t p = 0; p < Radix; ++p) store_sample(y[p], series, j + p * part);
  }
}

}  // namespace

/// Transforms each part of `pass`, then joins them. A null `filter` stands for ones.
// NOLINTNEXTLINE(misc-no-recursion): depth first keeps the parts in cache
void transform(const LaneFft::Pass* pass, const float* input, const std::complex<float>* filter,
               float* output) {
  const std::size_t size = pass->radix * pass->part;
  if (pass->part > 8) {
    for (std::size_t start = 0; start < size; start += pass->part) {
      transform(pass + 1, input + 2 * lanes * start, filter == nullptr ? nullptr : filter + start,
                output + 2 * lanes * start);
    }
  } else if (filter != nullptr) {
    transform_leaves<true>(size, input, filter, output);
  } else {
    transform_leaves<false>(size, input, filter, output);
  }

  switch (pass->radix) {
    case 2:
      return join_parts<2>(*pass, output);
    case 3:
      return join_parts<3>(*pass, output);
    case 4:
      return join_parts<4>(*pass, output);
    default:
      return join_parts<8>(*pass, output);
  }
}

/// The forward transform at frequency k is the inverse one at -k, so one kernel serves for both.
void forward(const LaneFft& fft, const LaneFft::Pass* passes, const float* series,
             std::size_t period, std::size_t start, float* spectrum, float* scratch) {
  const auto size = static_cast<std::int64_t>(fft.size());
  for (std::int64_t n = 0; n < size; ++n) {
    store_sample(load_sample(series, start), spectrum, fft.position(n));
    if (++start == period) start = 0;
  }
  transform(passes, spectrum, nullptr, scratch);
  for (std::int64_t n = 0; n < size; ++n) {
    store_sample(load_sample(scratch, static_cast<std::size_t>(n)), spectrum, fft.position(-n));
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {
namespace {

constexpr std::size_t leaf_size = 8;

/// Odd factors go outermost, leaving a power of 8.
std::size_t radix_for(std::size_t size) {
  if (size % 3 == 0) return 3;
  const int spare_twos = std::countr_zero(size) % 3;
  return spare_twos == 0 ? 8 : std::size_t{1} << spare_twos;
}

LaneFft::Pass pass_for(std::size_t size) {
  const std::size_t radix = radix_for(size);
  LaneFft::Pass pass{radix, size / radix, {}};
  for (std::size_t j = 0; j < pass.part; ++j) {
    for (std::size_t q = 1; q < radix; ++q) {
      pass.twiddles.emplace_back(
          std::polar(1.0, two_pi * static_cast<double>(j * q) / static_cast<double>(size)));
    }
  }
  return pass;
}

}  // namespace

HWY_EXPORT(transform);
HWY_EXPORT(forward);

std::size_t LaneFft::size_for(std::size_t least) {
  const std::size_t power_of_two = std::bit_ceil(std::max<std::size_t>(least, 64));
  const std::size_t three_quarters = power_of_two / 4 * 3;
  return three_quarters >= std::max<std::size_t>(least, 64) ? three_quarters : power_of_two;
}

LaneFft::LaneFft(std::size_t size) : positions_(size) {
  if (size != size_for(size)) throw std::invalid_argument("unsupported size for a LaneFft");
  for (std::size_t left = size; left > leaf_size; left = passes_.back().part) {
    passes_.push_back(pass_for(left));
  }
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t digits = k;
    std::size_t position = 0;
    for (const Pass& pass : passes_) {
      position += digits % pass.radix * pass.part;
      digits /= pass.radix;
    }
    positions_[k] = static_cast<std::uint32_t>(position + digits);
  }
}

void LaneFft::correlate(const LaneSeries& spectrum, std::span<const std::complex<float>> filter,
                        float* series) const {
  HWY_DYNAMIC_DISPATCH(transform)(passes_.data(), spectrum.sample(0), filter.data(), series);
}

void LaneFft::forward(const float* series, std::size_t period, std::int64_t start,
                      LaneSeries& spectrum, LaneSeries& scratch) const {
  HWY_DYNAMIC_DISPATCH(forward)
  (*this, passes_.data(), series, period, wrapped(start, period), spectrum.sample(0),
   scratch.sample(0));
}

}  // namespace gwchi2
#endif

#include "numeric/fft/lane_fft.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "core/constants.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/fft/lane_fft.cpp"
#include <hwy/foreach_target.h>

#include "numeric/fft/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

/// The forward transform is the inverse one, with real and imaginary parts swapped at both ends.
HWY_INLINE Complexes swapped(const Complexes& a) { return {a.im, a.re}; }

/// Calls step(radix), with the radix of a pass as a compile-time constant.
template <class Step>
HWY_INLINE void with_radix(const LaneFft::Pass& pass, const Step& step) {
  if (pass.radix == 2) return step(std::integral_constant<std::size_t, 2>());
  if (pass.radix == 3) return step(std::integral_constant<std::size_t, 3>());
  if (pass.radix == 4) return step(std::integral_constant<std::size_t, 4>());
  if (pass.radix == 5) return step(std::integral_constant<std::size_t, 5>());
  if (pass.radix == 7) return step(std::integral_constant<std::size_t, 7>());
  step(std::integral_constant<std::size_t, 8>());
}

/// The reverse of join_parts: leaves `Radix` series of `part` samples to be transformed forward.
template <std::size_t Radix>
HWY_INLINE void split_parts(std::size_t part, const std::complex<float>* twiddle,
                            const float* input, float* output) {
  for (std::size_t j = 0; j < part; ++j) {
    Points<Floats, Radix> x;
    for (std::size_t q = 0; q < Radix; ++q) x[q] = swapped(load_sample(input, j + q * part));
    const Points<Floats, Radix> y = butterfly(x);
    store_sample(swapped(y[0]), output, j);
    for (std::size_t p = 1; p < Radix; ++p) {
      store_sample(swapped(part == 1 ? y[p] : times(y[p], broadcast(*twiddle++))), output,
                   j + p * part);
    }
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
    transform_leaves(size, input, filter, output);
  } else {
    transform_leaves(size, input, nullptr, output);
  }
  with_radix(*pass, [&](auto radix) HWY_ATTR {
    join_parts<radix()>(pass->part, pass->twiddles.data(), output);
  });
}

/// Splits the input into the parts of `pass`, then transforms each.
// NOLINTNEXTLINE(misc-no-recursion): as above
void forward(const LaneFft::Pass* pass, const float* input, float* output) {
  with_radix(*pass, [&](auto radix) HWY_ATTR {
    split_parts<radix()>(pass->part, pass->twiddles.data(), input, output);
  });
  for (std::size_t q = 0; q < pass->radix; ++q) {
    float* part = output + 2 * lanes * q * pass->part;
    if (pass->part > 8) {
      forward(pass + 1, part, part);
    } else {
      split_parts<8>(1, nullptr, part, part);
    }
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {
namespace {

constexpr std::size_t leaf_size = 8;

/// To one of so many evenly spaced sizes in each octave.
std::size_t rounded_up(std::size_t size, std::size_t per_octave) {
  size = std::max<std::size_t>(size, 64);
  const std::size_t step = std::bit_floor(size) / per_octave;
  return (size + step - 1) / step * step;
}

/// Odd factors go outermost, leaving a power of 8.
std::size_t radix_for(std::size_t size) {
  if (const std::size_t odd = size >> std::countr_zero(size); odd > 1) return odd;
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

std::size_t LaneFft::tight_size_for(std::size_t min_size) { return rounded_up(min_size, 4); }

std::size_t LaneFft::size_for(std::size_t min_size) { return rounded_up(min_size, 2); }

LaneFft::LaneFft(std::size_t size) : positions_(size) {
  if (size != tight_size_for(size)) throw std::invalid_argument("unsupported size for a LaneFft");
  for (std::size_t left = size; left > leaf_size; left = passes_.back().part)
    passes_.push_back(pass_for(left));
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

void LaneFft::arrange(kernels::View x, std::size_t count, std::size_t centre,
                      std::vector<std::complex<float>>& spectrum) const {
  spectrum.resize(size());
  // A leaf's frequencies are evenly spaced, and lie side by side in one line of the cache.
  const std::size_t spacing = size() / leaf_size;
  for (std::size_t first = 0; first < spacing; ++first) {
    std::complex<float>* leaf = &spectrum[positions_[first]];
    for (std::size_t i = 0, k = first + centre; i < leaf_size; ++i, k += spacing) {
      if (k >= size()) k -= size();
      leaf[i] = k < count ? std::complex<float>(x.re[k], x.im[k]) : 0;
    }
  }
}

void LaneFft::correlate(const LaneSeries& spectrum, std::span<const std::complex<float>> filter,
                        float* series) const {
  HWY_DYNAMIC_DISPATCH(transform)(passes_.data(), spectrum.sample(0), filter.data(), series);
}

void LaneFft::forward(const float* series, LaneSeries& spectrum) const {
  HWY_DYNAMIC_DISPATCH(forward)(passes_.data(), series, spectrum.sample(0));
}

}  // namespace gwchi2
#endif

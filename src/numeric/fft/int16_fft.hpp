#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "numeric/simd/int16_pair.hpp"

namespace gwchi2 {

/// LaneFft::correlate() in fixed point, for two filters at once. Spectra are in a LaneFft's order.
///
/// Nothing is scaled on the way, so sum_k |spectrum_k filter_k| must fit in 16 bits. That sum
/// bounds every partial result too.
class Int16Fft {
 public:
  static constexpr std::size_t size = 512;

  /// The greatest such sum that leaves room for rounding, and for interpolating the series.
  static constexpr float max_sum = 30000;

  /// The greatest error of a sample, in units of the last bit. About 2300 roundings, with those of
  /// the inputs, give each part a standard deviation of at most 14. That assumes that they are
  /// independent, which is true unless the spectrum is flat to within one unit.
  static constexpr float error = 80;

  Int16Fft();

  /// A power |z|^2 / 2^15 for each half of each lane.
  struct alignas(64) Levels : std::array<Int16Pair, max_lanes> {};

  /// Some of a series' samples: sample n is bit n % 64 of word n / 64.
  using SampleSet = std::array<std::uint64_t, size / 64>;

  /// series_n = sum_k spectrum_k conj(filter_k) exp(+2 pi i k n / size)
  ///
  /// Returns the samples whose power is above its level in any half of any lane, since those are
  /// cheapest to find before they leave the cache. The power of `other` is added, if it is given.
  SampleSet correlate(const Int16Series& spectrum, std::span<const ComplexInt16Pair> filter,
                      Int16Series& series, const Levels& levels,
                      const Int16Series* other = nullptr) const;

 private:
  std::array<std::vector<ComplexInt16Pair>, 2> twiddles_;  // of the outer pass and the inner
};

}  // namespace gwchi2

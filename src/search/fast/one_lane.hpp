#pragma once

#include <complex>
#include <span>

#include "numeric/simd/kernels.hpp"
#include "search/fast/baseband.hpp"

/// Steps for a few samples of one lane. Here a SIMD register holds consecutive samples.
namespace gwchi2 {

/// A few coarse samples of one lane's series, to be interpolated.
struct ShortSeries {
  /// It serves this many fine samples or fewer, which have at most 9/8 as many coarse ones.
  static constexpr std::int64_t max_fine_samples = 128;
  /// Enough for those, their guards, and two more registers.
  static constexpr std::size_t room = 256;

  /// Sets `coarse` to the samples that the fine ones need.
  void cover(const Baseband& baseband, Window fine) {
    coarse = Baseband::with_guards(baseband.nearest_coarse(fine));
  }
  [[nodiscard]] kernels::Span parts() { return {re.data(), im.data()}; }

  /// Sets sample m to sum_i conj(taps_i) series_(m + i), where m counts from coarse.first. It may
  /// read `room` samples of the series, and as many more as there are taps.
  void filter(kernels::View series, std::span<const std::complex<float>> taps);

  /// Writes its value at each of the samples `fine`, which it must cover.
  void interpolate(const Baseband& baseband, Window fine, std::complex<float>* values) const;

  Window coarse{};
  std::array<float, room> re{};
  std::array<float, room> im{};
};

}  // namespace gwchi2

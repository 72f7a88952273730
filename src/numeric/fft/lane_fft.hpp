#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "numeric/simd/kernels.hpp"
#include "numeric/simd/lanes.hpp"

namespace gwchi2 {

/// Fourier transforms of every lane of a LaneSeries at once.
///
/// Lanes never mix, so there are no shuffles, and a filter is read once for all of them. Spectra
/// are kept in digit-reversed order, which lets the transform work depth first, in cache.
class LaneFft {
 public:
  /// One level of decimation in time: joins `radix` transforms of `part` samples.
  struct Pass {
    std::size_t radix;
    std::size_t part;
    std::vector<std::complex<float>> twiddles;
  };

  /// Rounds up to a supported size. Those are 2^k times 4, 5, 6 or 7, from 64 up.
  [[nodiscard]] static std::size_t tight_size_for(std::size_t min_size);
  /// The same without the factors 5 and 7, so that more callers share a size.
  [[nodiscard]] static std::size_t size_for(std::size_t min_size);

  explicit LaneFft(std::size_t size);

  [[nodiscard]] std::size_t size() const { return positions_.size(); }

  /// Where a spectrum keeps frequency k, for -size <= k < size.
  [[nodiscard]] std::size_t position(std::int64_t k) const {
    return positions_[static_cast<std::size_t>(k < 0 ? k + std::ssize(positions_) : k)];
  }

  /// Puts the first `count` values of x, of which value `centre` is at frequency 0, in their places
  /// in a spectrum of zeros.
  void arrange(kernels::View x, std::size_t count, std::size_t centre,
               std::vector<std::complex<float>>& spectrum) const;

  /// series_n = sum_k spectrum_k conj(filter_k) exp(+2 pi i k n / size)
  void correlate(const LaneSeries& spectrum, std::span<const std::complex<float>> filter,
                 float* series) const;

  /// The same without a filter.
  void inverse(const LaneSeries& spectrum, float* series) const { correlate(spectrum, {}, series); }

  /// spectrum_k = sum_n series_n exp(-2 pi i k n / size). The two may be the same memory.
  void forward(const float* series, LaneSeries& spectrum) const;

  /// The passes, from the outermost down to parts of 8 samples.
  [[nodiscard]] std::span<const Pass> passes() const { return passes_; }

 private:
  std::vector<Pass> passes_;
  std::vector<std::uint32_t> positions_;
};

}  // namespace gwchi2

#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "numeric/simd.hpp"

namespace gwchi2 {

/// One complex series in each SIMD lane. A sample is all the real parts, then all the imaginary.
class LaneSeries {
 public:
  explicit LaneSeries(std::size_t size) : lanes_(simd_lanes()), values_(2 * lanes_ * size) {}

  [[nodiscard]] std::size_t lanes() const { return lanes_; }
  [[nodiscard]] float* sample(std::size_t index) { return &values_[2 * lanes_ * index]; }
  [[nodiscard]] const float* sample(std::size_t index) const {
    return &values_[2 * lanes_ * index];
  }

  [[nodiscard]] std::complex<float> at(std::size_t index, std::size_t lane) const {
    return {sample(index)[lane], sample(index)[lanes_ + lane]};
  }

  void set(std::size_t index, std::size_t lane, std::complex<float> value) {
    sample(index)[lane] = value.real();
    sample(index)[lanes_ + lane] = value.imag();
  }

 private:
  std::size_t lanes_;
  Aligned<float> values_;
};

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

  /// The least size of `least` or more that is supported: 2^k or 3 2^k, from 64.
  [[nodiscard]] static std::size_t size_for(std::size_t least);

  explicit LaneFft(std::size_t size);

  [[nodiscard]] std::size_t size() const { return positions_.size(); }

  /// Where a spectrum keeps frequency k, for -size <= k < size.
  [[nodiscard]] std::size_t position(std::int64_t k) const {
    return positions_[static_cast<std::size_t>(k < 0 ? k + std::ssize(positions_) : k)];
  }

  /// series_n = sum_k spectrum_k conj(filter_k) exp(+2 pi i k n / size), from sample `series` on.
  void correlate(const LaneSeries& spectrum, std::span<const std::complex<float>> filter,
                 float* series) const;

  /// spectrum_k = sum_n x_(start + n) exp(-2 pi i k n / size), where x begins at `series` and has
  /// the given period.
  void forward(const float* series, std::size_t period, std::int64_t start, LaneSeries& spectrum,
               LaneSeries& scratch) const;

 private:
  std::vector<Pass> passes_;  // outermost first
  std::vector<std::uint32_t> positions_;
};

}  // namespace gwchi2

#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

#include "numeric/simd/simd.hpp"

struct fftwf_plan_s;

namespace gwchi2 {

/// FFTW's unnormalised inverse transform, with its own buffers:
///
///     output_n = sum_k input_k exp(+2 pi i k n / size)
///
/// Planned with FFTW_ESTIMATE, since a plan chosen by timing gives other bits in another run.
class InverseFft {
 public:
  explicit InverseFft(std::size_t size);

  [[nodiscard]] std::size_t size() const { return input_.size(); }

  /// The input, set to zero.
  [[nodiscard]] std::span<std::complex<float>> cleared_input();

  /// The output, valid until the next call.
  [[nodiscard]] std::span<const std::complex<float>> transform();

 private:
  struct Destroy {
    void operator()(fftwf_plan_s* plan) const;
  };

  Aligned<std::complex<float>> input_;
  Aligned<std::complex<float>> output_;
  std::unique_ptr<fftwf_plan_s, Destroy> plan_;
};

/// sum_n x_n exp(-2 pi i (first + k step) n) for each k below `count`, by Bluestein's algorithm.
/// The frequencies are in turns per sample, and may have any values.
class ChirpZ {
 public:
  /// For series of `size` values.
  ChirpZ(std::size_t size, double first, double step, std::size_t count);

  [[nodiscard]] std::vector<std::complex<double>> operator()(
      std::span<const std::complex<double>> x);

 private:
  InverseFft fft_;
  std::vector<std::complex<double>> before_;  // multiplies the series
  std::vector<std::complex<float>> of_chirp_;
  std::vector<std::complex<double>> after_;  // multiplies the sums
};

/// `index` modulo `period`, for negative indices too.
[[nodiscard]] inline std::size_t wrapped(std::int64_t index, std::size_t period) {
  const auto length = static_cast<std::int64_t>(period);
  const std::int64_t remainder = index % length;
  return static_cast<std::size_t>(remainder < 0 ? remainder + length : remainder);
}

}  // namespace gwchi2

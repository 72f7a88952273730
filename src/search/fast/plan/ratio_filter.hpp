#pragma once

#include <complex>
#include <map>
#include <vector>

#include "numeric/fft/int16_fft.hpp"
#include "numeric/fft/lane_fft.hpp"
#include "search/fast/plan/tap_transform.hpp"

namespace gwchi2 {

/// A short FIR filter that turns a reference chirp's SNR series y into nearly a template's:
///
///     z_m ~ sum_i conj(c_i) y_(m + lag + i),    0 <= i < taps
///
/// It works because the ratio of two similar chirps varies slowly with frequency.
struct RatioFilter {
  /// It is applied by overlap-save, in blocks of this many coarse samples.
  static constexpr std::size_t block = Int16Fft::size;
  static constexpr std::size_t max_taps = block / 2;

  /// A block reads this many more samples than it gives, guards included.
  [[nodiscard]] static std::int64_t overlap(std::size_t taps) {
    return static_cast<std::int64_t>(taps) - 1 + 2 * Baseband::guard;
  }

  std::int64_t lag;
  float tap_sum;  ///< sum_i |c_i|
  /// The transform of c over a block, in LaneFft's order.
  std::vector<std::complex<float>> response;
  Vector residual;  ///< what it misses of its target, thinned
};

/// Fits ratio filters by least squares, for the templates of one Baseband.
///
/// All references share one amplitude, so one Toeplitz Gram matrix serves every fit of a length.
class RatioFitter {
 public:
  /// The arguments must outlive the fitter.
  RatioFitter(const FitGrid& grid, const Baseband& baseband, const LaneFft& block_fft);

  /// The filter that best turns the reference into the target. Both are thinned.
  [[nodiscard]] RatioFilter fit(const Vector& target, const Vector& reference, std::int64_t lag,
                                std::size_t taps);

 private:
  /// The columns of the inverse of the Gram matrix.
  [[nodiscard]] const std::vector<Vector>& inverse_gram(std::size_t taps);
  [[nodiscard]] std::vector<std::complex<float>> block_response(const Vector& taps);

  const LaneFft* block_fft_;
  TapTransform transform_;
  InverseFft response_fft_;
  std::vector<std::complex<double>> autocorrelation_;  // the Gram matrix's first column
  std::map<std::size_t, std::vector<Vector>> inverses_;
};

}  // namespace gwchi2

#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "bank/bank.hpp"
#include "numeric/fft/fft.hpp"
#include "numeric/fft/int16_fft.hpp"
#include "numeric/linalg/dense.hpp"
#include "search/fast/baseband.hpp"
#include "search/fast/error_bound.hpp"

namespace gwchi2 {

/// A short FIR filter that turns a reference chirp's SNR series y into nearly a template's:
///
///     z_m ~ sum_i conj(c_i) y_(m + lag + i),    0 <= i < taps
///
/// It works because the ratio of two similar chirps varies slowly with frequency.
struct RatioFilter {
  /// It is applied by overlap-save, in blocks of this many coarse samples.
  static constexpr std::size_t block = Int16Fft::size;
  static constexpr std::size_t taps = 112;

  std::size_t template_index;
  std::int64_t lag;
  float tap_sum;  ///< sum_i |c_i|
  std::vector<std::complex<float>>
      response;  ///< the transform of c over a block, in LaneFft's order
  ErrorBound error;
};

/// Fits ratio filters by least squares, for the templates of one Baseband.
///
/// All references share one amplitude, so one Toeplitz Gram matrix serves every fit.
class RatioFitter {
 public:
  /// The last three arguments must outlive the fitter.
  RatioFitter(const DataSpace& space, const Baseband& baseband, const SubBands& bands,
              const LaneFft& block_fft);

  /// The phase of h, continued past its ends, with the whitened amplitude f^(-7/6).
  [[nodiscard]] Vector reference_for(const Vector& h) const;

  /// Returns nothing if the filter would miss too much of the template.
  [[nodiscard]] std::optional<RatioFilter> fit(const Template& h, const Vector& reference);

 private:
  using Taps = std::vector<std::complex<double>>;

  /// sum_k a_k conj(b_k) exp(2 pi i frequency(k) m / size), at each coarse lag m.
  std::span<const std::complex<float>> correlation(const Vector& a, const Vector& b);

  [[nodiscard]] Cholesky factored_gram() const;
  [[nodiscard]] Vector residual(const Vector& h, const Vector& reference, const Taps& taps,
                                std::int64_t lag);
  [[nodiscard]] std::vector<std::complex<float>> block_response(const Taps& taps);

  const Baseband* baseband_;
  const SubBands* bands_;
  const LaneFft* block_fft_;
  InverseFft fft_;
  InverseFft response_fft_;
  Vector amplitude_;
  Cholesky gram_;
};

}  // namespace gwchi2

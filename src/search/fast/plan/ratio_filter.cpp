#include "search/fast/plan/ratio_filter.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "numeric/linalg/toeplitz.hpp"

namespace gwchi2 {
namespace {

/// The weight of the response outside the band. Blocks have sharp ends, which leak there, so a
/// large response would loosen the sieve's bound.
constexpr double out_of_band_weight = 3e-4;
constexpr double ridge = 1e-6;

/// In double precision: if the noise curve has a deep dip, the rounding of a single-precision
/// transform exceeds the ridge, and the Gram matrix is no longer positive definite.
std::vector<std::complex<double>> gram_column(const Vector& amplitude, std::size_t points,
                                              std::size_t period) {
  std::vector<std::complex<double>> turns(period);
  for (std::size_t n = 0; n < period; ++n)
    turns[n] = std::polar(1.0, two_pi * static_cast<double>(n) / static_cast<double>(period));

  std::vector<std::complex<double>> column(RatioFilter::max_taps);
  for (std::size_t j = 0; j < points; ++j) {
    // The weight outside the band is a constant at every frequency, less the same within the band.
    const double weight = std::norm(std::complex<double>(amplitude[j])) -
                          out_of_band_weight / static_cast<double>(period);
    for (std::size_t lag = 0, n = 0; lag < column.size(); ++lag) {
      column[lag] += weight * turns[n];
      n += j;
      if (n >= period) n -= period;
    }
  }
  column[0] += out_of_band_weight + ridge;
  return column;
}

}  // namespace

RatioFitter::RatioFitter(const FitGrid& grid, const Baseband& baseband, const LaneFft& block_fft)
    : block_fft_(&block_fft),
      transform_(grid, baseband),
      response_fft_(RatioFilter::block),
      autocorrelation_(
          gram_column(grid.amplitude(), grid.points_in(baseband.reach()), transform_.period())) {}

const std::vector<Vector>& RatioFitter::inverse_gram(std::size_t taps) {
  std::vector<Vector>& columns = inverses_[taps];
  if (!columns.empty()) return columns;
  const ComplexMatrix inverse = toeplitz_inverse(std::span(autocorrelation_).first(taps));
  columns.assign(taps, Vector(taps));
  for (std::size_t i = 0; i < taps; ++i) {
    for (std::size_t l = 0; l < taps; ++l) columns[l].set(i, std::complex<float>(inverse(i, l)));
  }
  return columns;
}

RatioFilter RatioFitter::fit(const Vector& target, const Vector& reference, std::int64_t lag,
                             std::size_t taps) {
  const Vector overlaps = transform_.correlation(target, reference, lag, taps);
  Vector solution(taps);
  double tap_sum = 0;
  for (std::size_t i = 0; const Vector& column : inverse_gram(taps)) {
    const std::complex<double> tap = dot(overlaps, column);  // the inverse is Hermitian
    solution.set(i++, std::complex<float>(tap));
    tap_sum += std::sqrt(std::norm(tap));
  }
  Vector residual = target;
  residual.add(transform_.filtered(reference, solution, lag), -1);
  return {lag, static_cast<float>(tap_sum),
          block_response(transform_.centred(std::move(solution), lag)), std::move(residual)};
}

std::vector<std::complex<float>> RatioFitter::block_response(const Vector& taps) {
  const auto input = response_fft_.cleared_input();
  for (std::size_t i = 0; i < taps.size(); ++i) input[i] = taps[i];
  const auto transformed = response_fft_.transform();

  std::vector<std::complex<float>> response(RatioFilter::block);
  for (std::size_t q = 0; q < RatioFilter::block; ++q) {
    response[block_fft_->position(-static_cast<std::int64_t>(q))] =
        transformed[q] / static_cast<float>(RatioFilter::block);
  }
  return response;
}

}  // namespace gwchi2

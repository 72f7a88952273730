#include "search/fast/ratio_filter.hpp"

#include <algorithm>
#include <array>

#include "core/constants.hpp"
#include "model/chirp_tables.hpp"
#include "numeric/fft/zoom_fft.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

constexpr auto tap_count = static_cast<std::int64_t>(RatioFilter::taps);

/// The share of a template's power that its filter may miss. Most is lost at the template's abrupt
/// end.
constexpr double max_residual_power = 2e-3;

/// The fewest taps on either side of a lag of 0. They fit the ringing from that abrupt end.
constexpr std::int64_t min_side_taps = 14;

/// The weight of the response outside the band. Blocks have sharp ends, which leak there, so a
/// large response would loosen the sieve's bound.
constexpr double out_of_band_weight = 3e-4;
constexpr double ridge = 1e-6;

Vector chirp_amplitude(const DataSpace& space, std::size_t reach) {
  const ChirpTables tables(space);
  Vector amplitude(reach);
  for (std::size_t k = 0; k < reach; ++k) amplitude.set(k, tables.amplitude()[k]);
  return normalised(std::move(amplitude));
}

/// The first of the `tap_count` consecutive lags that hold the most energy, among those near 0.
std::int64_t best_lag(std::span<const std::complex<float>> correlation) {
  const auto energy = [&](std::int64_t lag) {
    return std::norm(std::complex<double>(correlation[wrapped(lag, correlation.size())]));
  };
  std::int64_t best = -tap_count + min_side_taps;
  double gain = 0;
  for (std::int64_t lag = best; lag < -min_side_taps; ++lag) {
    gain += energy(lag + tap_count) - energy(lag);
    if (gain <= 0) continue;
    best = lag + 1;
    gain = 0;
  }
  return best;
}

}  // namespace

RatioFitter::RatioFitter(const DataSpace& space, const Baseband& baseband, const SubBands& bands,
                         const LaneFft& block_fft)
    : baseband_(&baseband),
      bands_(&bands),
      block_fft_(&block_fft),
      fft_(baseband.size()),
      response_fft_(RatioFilter::block),
      amplitude_(chirp_amplitude(space, baseband.reach())),
      gram_(factored_gram()) {}

std::span<const std::complex<float>> RatioFitter::correlation(const Vector& a, const Vector& b) {
  const auto input = fft_.cleared_input();
  write_products(a, b, input);
  std::ranges::rotate(input, input.begin() - baseband_->frequency(0));
  return fft_.transform();
}

Cholesky RatioFitter::factored_gram() const {
  // In double precision: if the noise curve has a deep dip, the rounding of a single-precision
  // transform exceeds the ridge, and the matrix is no longer positive definite.
  const auto size = static_cast<double>(baseband_->size());
  std::array<std::complex<double>, RatioFilter::taps> autocorrelation{out_of_band_weight};
  for (std::size_t k = 0; k < amplitude_.size(); ++k) {
    const std::complex<double> step =
        std::polar(1.0, two_pi * static_cast<double>(baseband_->frequency(k)) / size);
    // The weight outside the band is a constant at every frequency, less the same within the band.
    std::complex<double> term =
        std::norm(std::complex<double>(amplitude_[k])) - out_of_band_weight / size;
    for (std::complex<double>& sum : autocorrelation) {
      sum += term;
      term *= step;
    }
  }
  ComplexMatrix gram(RatioFilter::taps, RatioFilter::taps);
  for (std::size_t i = 0; i < RatioFilter::taps; ++i) {
    for (std::size_t l = 0; l <= i; ++l) gram(i, l) = autocorrelation[i - l];
    gram(i, i) = gram(i, i).real() + ridge;
  }
  return Cholesky(std::move(gram));
}

Vector RatioFitter::reference_for(const Vector& h) const {
  const auto phase = [&](std::size_t k) {
    const std::complex<double> value = h[k];
    return value == 0.0 ? 1 : value / std::sqrt(std::norm(value));
  };
  std::size_t first = 0;
  while (first + 1 < h.size() && h[first] == 0.0F) ++first;
  const std::size_t last = std::min(h.size(), amplitude_.size()) - 1;

  Vector reference(amplitude_.size());
  const auto set = [&](std::size_t k, std::complex<double> direction) {
    reference.set(k, amplitude_[k] * std::complex<float>(direction));
  };
  for (std::size_t k = first; k <= last; ++k) set(k, phase(k));

  // Outside the template, the group delay stays as it was at the nearer end.
  std::complex<double> direction = phase(last);
  std::complex<double> step = phase(last) / phase(last - 1);
  for (std::size_t k = last + 1; k < reference.size(); ++k) set(k, direction *= step);
  direction = phase(first);
  step = phase(first) / phase(first + 1);
  for (std::size_t k = first; k-- > 0;) set(k, direction *= step);
  return reference;
}

std::optional<RatioFilter> RatioFitter::fit(const Template& h, const Vector& reference) {
  const auto overlaps = correlation(h.vector(), reference);
  const std::int64_t lag = best_lag(overlaps);
  Taps wanted;
  for (std::int64_t i = 0; i < tap_count; ++i)
    wanted.emplace_back(overlaps[wrapped(lag + i, overlaps.size())]);
  const Taps taps = gram_.solve(wanted);

  const Vector missed = residual(h.vector(), reference, taps, lag);
  if (!(dot(missed, missed).real() <= max_residual_power)) return std::nullopt;
  double tap_sum = 0;
  for (const std::complex<double> tap : taps) tap_sum += std::sqrt(std::norm(tap));
  // The filter may amplify the reference's own error.
  const double relative_error = 2 * baseband_->interpolation_error() + tap_sum * ZoomFft::error;
  return RatioFilter{h.index(), lag, static_cast<float>(tap_sum), block_response(taps),
                     ErrorBound(*bands_, h.vector(), missed, reference, relative_error)};
}

Vector RatioFitter::residual(const Vector& h, const Vector& reference, const Taps& taps,
                             std::int64_t lag) {
  const auto input = fft_.cleared_input();
  for (std::int64_t i = 0; i < tap_count; ++i)
    input[wrapped(-lag - i, input.size())] = taps[static_cast<std::size_t>(i)];
  const auto response = fft_.transform();

  Vector missed = h;
  missed.resize(std::max(h.size(), reference.size()));
  std::size_t bin = wrapped(baseband_->frequency(0), response.size());
  for (std::size_t k = 0; k < reference.size(); ++k) {
    missed.set(k, h[k] - reference[k] * response[bin]);
    if (++bin == response.size()) bin = 0;
  }
  return missed;
}

std::vector<std::complex<float>> RatioFitter::block_response(const Taps& taps) {
  std::ranges::copy(taps, response_fft_.cleared_input().begin());
  const auto transformed = response_fft_.transform();

  std::vector<std::complex<float>> response(RatioFilter::block);
  for (std::size_t q = 0; q < RatioFilter::block; ++q) {
    response[block_fft_->position(-static_cast<std::int64_t>(q))] =
        transformed[q] / static_cast<float>(RatioFilter::block);
  }
  return response;
}

}  // namespace gwchi2

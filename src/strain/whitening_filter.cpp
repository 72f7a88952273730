#include "strain/whitening_filter.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/constants.hpp"
#include "strain/kept_fft.hpp"
#include "strain/psd_variation.hpp"

namespace gwchi2 {

double quarter_wave(double position) {
  if (position <= 0) return 1;
  return position >= 1 ? 0 : std::cos(pi / 2 * position);
}

std::vector<double> WhiteningFilter::gains_for(double block_s) const {
  const double rate_hz = settings_.rate_hz;
  const Interval whole_hz = settings_.band_hz;
  Interval band_hz{std::max(whole_hz.low, PsdVariation::band_hz.low),
                   std::min(whole_hz.high, PsdVariation::band_hz.high)};
  if (weighting_ == Weighting::none || band_hz.low >= band_hz.high) band_hz = whole_hz;
  std::vector<double> at_hz(static_cast<std::size_t>(block_s * rate_hz) / 2 + 1);
  for (std::size_t k = 0; k < at_hz.size(); ++k)
    at_hz[k] = std::clamp(static_cast<double>(k) / block_s, band_hz.low, band_hz.high);
  const std::vector<double> psd = curve_->psd_in_band(whole_hz.low, whole_hz.high, at_hz);

  // A sharp end to the band would ring for ever, so it fades over the next 2 Hz.
  std::vector<double> gains(at_hz.size());
  double variance = 0;  // of the noise that comes out
  for (std::size_t k = 0; k < gains.size(); ++k) {
    const double outside_hz = std::abs(static_cast<double>(k) / block_s - at_hz[k]);
    double weight = std::pow(quarter_wave(outside_hz / 2), 2);
    if (weighting_ == Weighting::inspiral)
      weight *= std::pow(at_hz[k], -7.0 / 6) / std::sqrt(psd[k]);
    variance += weight * weight / static_cast<double>(gains.size() - 1);
    gains[k] = weight * std::sqrt(2 / (rate_hz * psd[k]));
  }
  if (weighting_ == Weighting::none) return gains;
  for (double& gain : gains) gain /= std::sqrt(variance);
  return gains;
}

TimeSeries WhiteningFilter::operator()(const TimeSeries& series) {
  constexpr double usual_result_s = 128;
  const auto [start, end] = series.extent();
  const double margin = settings_.overlap_s;
  const double fade_s = settings_.fade_s;
  const auto block_s = static_cast<double>(
      std::bit_ceil(static_cast<std::size_t>(std::min(end - start, usual_result_s) + 2 * margin)));
  const auto fft = kept_fft(static_cast<std::size_t>(block_s * settings_.rate_hz));
  std::vector<double>& gains = gains_[block_s];
  if (gains.empty()) gains = gains_for(block_s);

  TimeSeries white = series;
  const double step_s = block_s - 2 * margin;
  for (int index = 0; start + index * step_s < end; ++index) {
    const Interval wanted{start + index * step_s, start + (index + 1) * step_s};
    TimeSeries block = series.part({wanted.low - margin, wanted.high + margin});
    block.fade_ends(fade_s);
    block.fade(start, start + fade_s);
    block.fade(end, end - fade_s);
    std::ranges::copy(block.samples, fft->series().begin());
    fft->forward();
    std::ranges::transform(fft->spectrum(), gains, fft->spectrum().begin(), std::multiplies());
    fft->backward();
    std::ranges::copy(fft->series(), block.samples.begin());
    white.overwrite(block.part(wanted));
  }
  return white;
}

}  // namespace gwchi2

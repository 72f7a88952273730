#include "search/fast/plan/costs.hpp"

#include <algorithm>
#include <cmath>

#include "search/fast/plan/ratio_filter.hpp"

namespace gwchi2::costs {
namespace {

/// The chance that the modulus of noise exceeds an SNR.
double chance_above(double snr) { return std::exp(-std::pow(std::max(snr, 0.0), 2) / 2); }

}  // namespace

double of_filtering(Series series) {
  const bool is_zoomed = series.searched_share < 0.125;
  return (is_zoomed ? 1 : 4) * static_cast<double>(series.size);
}

double of_direct_screen(Series series) {
  constexpr double of_waveform = 0.5;
  return of_filtering(series) +
         (of_waveform + series.searched_share) * static_cast<double>(series.size);
}

double of_member(Series series, std::size_t taps) {
  constexpr auto block = static_cast<double>(RatioFilter::block);
  const double step = block - static_cast<double>(RatioFilter::overlap(taps));
  const double filled = series.searched_share * static_cast<double>(series.size) / step;
  // A window starts anywhere within a block.
  return block * (series.searched_share < 1 ? filled + 1 : std::ceil(filled));
}

double of_group(Series series, std::size_t taps, double members) {
  constexpr double of_loading = 3;  // a block, beside sifting it for one member
  return of_filtering(series) + (of_loading + members) * of_member(series, taps);
}

double of_interpolating(std::int64_t samples) { return 400 + 40 * static_cast<double>(samples); }

double of_tail(std::int64_t samples, std::size_t taps) {
  return (500 + 8 * static_cast<double>(taps)) * (0.9 + static_cast<double>(samples) / 64);
}

double of_passing_noise(double at_sample, double at_midpoint, double interpolated,
                        std::size_t tail_taps) {
  // A sample's midpoints are found in all lanes of a pair, if it passes in any.
  constexpr double of_midpoints = 1.5;
  constexpr std::int64_t samples = 8;  // beside a peak of noise
  return of_midpoints * std::min(1.0, 2 * max_lanes * chance_above(at_sample)) +
         of_interpolating(samples) * chance_above(at_midpoint) +
         of_tail(samples, tail_taps) * chance_above(interpolated);
}

}  // namespace gwchi2::costs

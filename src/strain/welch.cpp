#include "strain/welch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/constants.hpp"
#include "core/faults.hpp"
#include "strain/kept_fft.hpp"
#include "strain/median.hpp"

namespace gwchi2 {
namespace {

/// Symmetric, as NumPy's is.
std::vector<double> hann(std::size_t size) {
  std::vector<double> window(size);
  for (std::size_t n = 0; n < size; ++n)
    window[n] = std::pow(std::sin(pi * static_cast<double>(n) / static_cast<double>(size - 1)), 2);
  return window;
}

/// The median of so many unit exponentials is expected to be 1 - 1/2 + 1/3 - ...
double median_bias(std::size_t count) {
  double bias = 1;
  for (std::size_t even = 2; even < count; even += 2)
    bias -= 1 / static_cast<double>(even * (even + 1));
  return bias;
}

}  // namespace

std::vector<Interval> welch_segments(std::span<const Interval> spans, double segment_s) {
  std::vector<Interval> all;
  for (const auto [low, high] : spans) {
    for (int halves = 0; low + (halves + 2) * segment_s / 2 <= high; ++halves)
      all.push_back({low + halves * segment_s / 2, low + (halves + 2) * segment_s / 2});
  }
  std::vector<Interval> taken(std::min<std::size_t>(all.size(), 2048));
  for (std::size_t i = 0; i < taken.size(); ++i) taken[i] = all[i * all.size() / taken.size()];
  return taken;
}

std::vector<double> periodograms(std::span<const TimeSeries> series,
                                 std::span<const Interval> segments) {
  if (segments.empty()) return {};
  const double rate_hz = series.front().rate_hz;
  const std::vector<double> window =
      hann(TimeSeries::filled(segments.front(), rate_hz, 0).samples.size());
  const double scale =
      2 / (rate_hz * std::inner_product(window.begin(), window.end(), window.begin(), 0.0));
  const auto kept = kept_fft(window.size());
  RealFft& fft = *kept;

  std::vector<double> rows;
  rows.reserve(segments.size() * fft.spectrum().size());
  for (const Interval segment : segments) {
    const auto holder = std::ranges::find_if(series, [&](const TimeSeries& one) {
      return one.extent().contains(segment.low) && one.extent().contains(segment.high);
    });
    if (holder == series.end()) continue;
    std::ranges::transform(holder->part(segment).samples, window, fft.series().begin(),
                           std::multiplies());
    fft.forward();
    rows.resize(rows.size() + fft.spectrum().size());
    std::ranges::transform(fft.spectrum(), rows.end() - std::ssize(fft.spectrum()),
                           [&](std::complex<double> value) { return scale * std::norm(value); });
    rows[rows.size() - fft.spectrum().size()] /= 2;
    rows.back() /= 2;
  }
  return rows;
}

std::vector<double> unbiased_medians(std::span<const double> rows, std::size_t columns) {
  std::vector<double> medians(columns);
  const std::size_t count = columns == 0 ? 0 : rows.size() / columns;
  const double bias = median_bias(count);
  // Neighbouring columns are gathered together, since they share lines of the cache.
  constexpr std::size_t together = 16;
  std::vector<double> values(together * count);
  for (std::size_t first = 0; first < columns && count > 0; first += together) {
    const std::size_t width = std::min(together, columns - first);
    for (std::size_t row = 0; row < count; ++row) {
      for (std::size_t i = 0; i < width; ++i)
        values[i * count + row] = rows[row * columns + first + i];
    }
    for (std::size_t i = 0; i < width; ++i)
      medians[first + i] = median_power(std::span(values).subspan(i * count, count)) / bias;
  }
  return medians;
}

SampledPsd welch_of(std::span<const double> rows, double rate_hz,
                    std::span<const Interval> segments) {
  const double segment_s = std::round(segments.front().high - segments.front().low);
  const auto columns = static_cast<std::size_t>(std::llround(segment_s * rate_hz)) / 2 + 1;
  return {1 / segment_s, unbiased_medians(rows, columns)};
}

SampledPsd welch(std::span<const TimeSeries> series, std::span<const Interval> segments) {
  return welch_of(periodograms(series, segments), series.front().rate_hz, segments);
}

std::vector<double> noise_levels(std::span<const double> rows, const SampledPsd& estimate,
                                 Interval band_hz) {
  const auto row_at = [&](double f_hz) {
    return std::min(static_cast<std::size_t>(f_hz / estimate.step_hz), estimate.per_hz.size());
  };
  std::vector<std::size_t> columns;
  for (std::size_t k = row_at(band_hz.low); k < row_at(band_hz.high); ++k) {
    if (estimate.per_hz[k] > 0) columns.push_back(k);
  }
  const double bias = median_bias(columns.size());
  std::vector<double> ratios(columns.size());
  std::vector<double> levels;
  for (; !rows.empty(); rows = rows.subspan(estimate.per_hz.size())) {
    std::ranges::transform(columns, ratios.begin(),
                           [&](std::size_t k) { return rows[k] / estimate.per_hz[k]; });
    levels.push_back(ratios.empty() ? 1 : median_power(ratios) / bias);
  }
  return levels;
}

std::vector<Interval> quiet_segments(std::span<const Interval> segments,
                                     std::span<const double> levels) {
  constexpr double max_ratio = 10;
  std::vector<double> sorted(levels.begin(), levels.end());
  std::ranges::sort(sorted);
  const double usual = sorted[std::max(min_welch_segments - 1, sorted.size() / 10)];
  std::vector<Interval> quiet;
  for (std::size_t i = 0; i < segments.size(); ++i) {
    if (levels[i] <= max_ratio * usual) quiet.push_back(segments[i]);
  }
  return quiet;
}

NoiseCurve truncated(const SampledPsd& estimate, Interval band_hz, double length_s,
                     double duration_s) {
  const double rate_hz = 2 * estimate.step_hz * static_cast<double>(estimate.per_hz.size() - 1);
  const auto kept = kept_fft(static_cast<std::size_t>(std::llround(duration_s * rate_hz)));
  RealFft& fft = *kept;
  std::ranges::fill(fft.spectrum(), 0);
  std::vector<double> frequency_hz(fft.spectrum().size());
  for (std::size_t k = 0; k < frequency_hz.size(); ++k) {
    frequency_hz[k] = static_cast<double>(k) / duration_s;
    if (!band_hz.contains(frequency_hz[k]) || k + 1 == frequency_hz.size()) continue;
    const double position = frequency_hz[k] / estimate.step_hz;
    const auto below = static_cast<std::size_t>(position);
    const double psd = std::lerp(estimate.per_hz[below], estimate.per_hz[below + 1],
                                 position - std::floor(position));
    if (!(psd > 0)) {
      throw input_error(
          "the strain has no noise at {:.4g} Hz, so it cannot be whitened. Give the config a noise "
          "curve.",
          frequency_hz[k]);
    }
    fft.spectrum()[k] = 1 / std::sqrt(psd);
  }
  fft.backward();

  const std::span<double> filter = fft.series();
  const std::size_t half =
      std::min(static_cast<std::size_t>(length_s * rate_hz), filter.size()) / 2;
  const std::vector<double> window = hann(2 * half);
  for (std::size_t n = 0; n < half; ++n) {
    filter[n] *= window[half + n];
    filter[filter.size() - half + n] *= window[n];
  }
  std::ranges::fill(filter.subspan(half, filter.size() - 2 * half), 0);
  fft.forward();

  std::vector<double> psd_per_hz(frequency_hz.size());
  std::ranges::transform(fft.spectrum(), psd_per_hz.begin(),
                         [](std::complex<double> gain) { return 1 / std::norm(gain); });
  return {std::move(frequency_hz), std::move(psd_per_hz)};
}

}  // namespace gwchi2

#pragma once

#include <span>
#include <vector>

#include "gwchi2/noise_curve.hpp"
#include "strain/strain.hpp"

/// The noise's PSD, as PyCBC estimates it. Allen et al., Phys. Rev. D 85, 122006 (2012), Sec. VI.
namespace gwchi2 {

/// A one-sided PSD, from 0 Hz to the Nyquist frequency.
struct SampledPsd {
  double step_hz = 0;
  std::vector<double> per_hz;
};

/// With fewer segments, an estimate scatters by more than half at every frequency.
inline constexpr std::size_t min_welch_segments = 5;

/// Segments that overlap by half, within each span. Of very many, 2048 are taken, evenly spread.
[[nodiscard]] std::vector<Interval> welch_segments(std::span<const Interval> spans,
                                                   double segment_s);

/// The periodogram of each segment that lies within one of `series`, one after another.
[[nodiscard]] std::vector<double> periodograms(std::span<const TimeSeries> series,
                                               std::span<const Interval> segments);

/// The median of each column of such rows, corrected for its bias.
[[nodiscard]] std::vector<double> unbiased_medians(std::span<const double> rows,
                                                   std::size_t columns);

/// Those two steps, for one or more segments of a whole number of seconds.
[[nodiscard]] SampledPsd welch(std::span<const TimeSeries> series,
                               std::span<const Interval> segments);

/// The same from the segments' periodograms.
[[nodiscard]] SampledPsd welch_of(std::span<const double> rows, double rate_hz,
                                  std::span<const Interval> segments);

/// For each such row, the median over the band of its ratio to the estimate. Steady noise gives 1.
[[nodiscard]] std::vector<double> noise_levels(std::span<const double> rows,
                                               const SampledPsd& estimate, Interval band_hz);

/// Of enough segments with those levels, the ones that are not far louder than the quietest few.
[[nodiscard]] std::vector<Interval> quiet_segments(std::span<const Interval> segments,
                                                   std::span<const double> levels);

/// The PSD whose whitening filter is that of `estimate` within a band, cut to `length_s` by a Hann
/// window. So a loud glitch spoils no more time than that. Its rows are 1 / duration_s apart.
/// Throws InputError if the estimate is zero in the band.
[[nodiscard]] NoiseCurve truncated(const SampledPsd& estimate, Interval band_hz, double length_s,
                                   double duration_s);

}  // namespace gwchi2

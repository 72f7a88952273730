#include "strain/plausibility.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

/// The seismic wall, where noise falls with frequency, ends below this.
constexpr double wall_hz = 80;

/// The rows of an estimate within a band.
struct Rows {
  std::vector<double> frequency_hz;
  std::vector<double> values;

  Rows(const SampledPsd& estimate, Interval band_hz) {
    for (std::size_t k = 0; k + 1 < estimate.per_hz.size(); ++k) {
      const double f_hz = estimate.step_hz * static_cast<double>(k);
      if (!band_hz.contains(f_hz)) continue;
      frequency_hz.push_back(f_hz);
      values.push_back(estimate.per_hz[k]);
    }
  }
};

double quantile(std::vector<double> values, double share) {
  const auto position =
      values.begin() + std::llround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, position);
  return *position;
}

/// A quarter of an octave, or enough rows to average out the estimate's scatter.
struct Slice {
  Interval hz;
  double typical;  ///< the square root of a quantile of its values, which lines do not move
  double least;    ///< the square root of its least value, and where that is
  double least_hz;
};

std::vector<Slice> slices_of(const Rows& rows, double share) {
  constexpr std::ptrdiff_t min_rows = 16;
  const std::vector<double>& hz = rows.frequency_hz;
  std::vector<Slice> slices;
  for (std::ptrdiff_t first = 0; first + min_rows <= std::ssize(hz);) {
    std::ptrdiff_t end = std::max(
        first + min_rows, std::ranges::lower_bound(hz, hz[first] * std::exp2(0.25)) - hz.begin());
    if (end + min_rows > std::ssize(hz)) end = std::ssize(hz);
    const std::vector<double> values(rows.values.begin() + first, rows.values.begin() + end);
    const auto least = std::ranges::min_element(values);
    slices.push_back({{hz[first], hz[end - 1]},
                      std::sqrt(quantile(values, share)),
                      std::sqrt(*least),
                      hz[first + (least - values.begin())]});
    first = end;
  }
  return slices;
}

/// Over half an octave, a detector's ASD rises by 1.5 at most, as shot noise does. At the seismic
/// wall it falls, so there any rise beyond the estimate's scatter is a filter's.
bool warn_of_high_pass(const std::vector<Slice>& slices, std::size_t segments, Warnings& warnings) {
  // The logarithm of two slices' ratio scatters by 0.47 / sqrt(segments). This is 4.5 times that.
  const double max_rise_at_wall =
      std::max(1.6, std::exp(2.1 / std::sqrt(static_cast<double>(segments))));
  for (std::size_t i = slices.size(); i-- > 1;) {
    const double max_rise = slices[i].hz.high < wall_hz ? max_rise_at_wall : 3;
    if (slices[i].typical <= max_rise * slices[i < 2 ? 0 : i - 2].typical) continue;
    warnings.push_back(fmt::format(
        "the strain has too little noise below about {0:.3g} Hz, as if it had been filtered. The "
        "band starts at {1:.3g} Hz, so signals will lose much or all of their SNR. Raise "
        "data.f_low_hz to {0:.3g} or more.",
        slices[i].hz.low, slices.front().hz.low));
    return true;
  }
  return false;
}

/// It falls steeply only at the seismic wall.
bool warn_of_low_pass(const std::vector<Slice>& slices, Warnings& warnings) {
  constexpr double max_fall = 10;
  for (std::size_t i = 0; i + 1 < slices.size(); ++i) {
    const double above = slices[std::min(i + 2, slices.size() - 1)].typical;
    if (slices[i].hz.low < wall_hz || slices[i].typical <= max_fall * above) continue;
    warnings.push_back(fmt::format(
        "the strain has next to no noise above about {0:.0f} Hz, as if it had been filtered or "
        "upsampled. The band ends at {1:.0f} Hz, so signals may lose SNR. Set data.f_high_hz to "
        "{0:.0f} or less.",
        slices[i].hz.high, slices.back().hz.high));
    return true;
  }
  return false;
}

/// By chance, a row of the least estimate that we allow is this low once in 10^8.
void warn_of_notch(const std::vector<Slice>& slices, Warnings& warnings) {
  constexpr double max_depth = 30;
  const auto notched = std::ranges::find_if(
      slices, [](const Slice& slice) { return slice.typical > max_depth * slice.least; });
  if (notched == slices.end()) return;
  warnings.push_back(fmt::format(
      "the strain has next to no noise at {:.4g} Hz, as if it had been filtered there. Signals "
      "may lose SNR. Use unfiltered strain, or leave that frequency out with data.f_low_hz or "
      "data.f_high_hz.",
      notched->least_hz));
}

void check_spectrum(const SampledPsd& estimate, std::size_t segments, Interval band_hz,
                    Warnings& warnings) {
  const std::vector<Slice> slices = slices_of(Rows(estimate, band_hz), 0.25);
  if (slices.empty()) return;
  if (warn_of_high_pass(slices, segments, warnings) || warn_of_low_pass(slices, warnings)) return;
  warn_of_notch(slices, warnings);

  // Real and planned detectors reach 1e-25 to 1e-21 in their best band.
  const double best = std::ranges::min(slices, {}, &Slice::typical).typical;
  if (Interval{1e-26, 1e-19}.contains(best)) return;
  warnings.push_back(fmt::format(
      "the strain's ASD is {:.1e} at its lowest, and a detector's is near 1e-23. If it is "
      "whitened, "
      "templates will not match its signals. If it is scaled, as by PyCBC's DYN_RANGE_FAC of "
      "5.9e20, sigma and distances are off by that factor. Give the strain as it was calibrated.",
      best));
}

void check_against_curve(const SampledPsd& estimate, const NoiseCurve& curve, Interval band_hz,
                         Warnings& warnings) {
  Rows ratios(estimate, band_hz);
  const std::vector<double> psd = curve.psd_in_band(band_hz.low, band_hz.high, ratios.frequency_hz);
  std::ranges::transform(ratios.values, psd, ratios.values.begin(), std::divides());
  std::vector<Slice> slices = slices_of(ratios, 0.5);
  if (slices.empty()) return;

  // The least estimate that we allow scatters by 12% in a slice, and far less over a band.
  const auto misfit = [](double ratio) { return std::max(ratio, 1 / ratio); };
  Slice worst = std::ranges::max(slices, {}, [&](const Slice& one) { return misfit(one.typical); });
  if (misfit(worst.typical) < 2) {
    worst = {band_hz, std::sqrt(quantile(ratios.values, 0.5))};
    if (misfit(worst.typical) < 1.25) return;
  }
  warnings.push_back(fmt::format(
      "the strain's ASD is {:.2g} times that of the config's noise curve, from {:.0f} to {:.0f} "
      "Hz. SNRs and chi^2 assume that the two agree. Remove the curve, to use an estimate, or "
      "narrow the band with data.f_low_hz and data.f_high_hz.",
      worst.typical, worst.hz.low, worst.hz.high));
}

}  // namespace

void check_noise(const SampledPsd& estimate, std::size_t segments, Interval band_hz,
                 const std::optional<NoiseCurve>& curve, Warnings& warnings) {
  if (std::ranges::max(estimate.per_hz) == 0) return;  // it is meant to be free of noise
  curve ? check_against_curve(estimate, *curve, band_hz, warnings)
        : check_spectrum(estimate, segments, band_hz, warnings);
}

void check_steadiness(std::span<const Interval> segments, std::span<const double> levels,
                      Warnings& warnings) {
  // One loud glitch raises three segments.
  constexpr std::ptrdiff_t min_segments = 4;
  constexpr double max_change = 2;
  const auto is_off = [](double level) { return level > max_change || level < 1 / max_change; };
  const std::ptrdiff_t count = std::ranges::count_if(levels, is_off);
  if (count < std::max(min_segments, std::ssize(levels) / 10)) return;
  const auto first =
      static_cast<std::size_t>(std::ranges::find_if(levels, is_off) - levels.begin());
  warnings.push_back(fmt::format(
      "the strain's noise is not steady: in {} of {} segments its power is off by over {} times "
      "across the band, first at GPS {:.0f}. One PSD cannot suit them all. Check the files' "
      "scales, "
      "or leave those times out with strain.gate_sigmas or strain.veto_file.",
      count, levels.size(), max_change, segments[first].low));
}

}  // namespace gwchi2

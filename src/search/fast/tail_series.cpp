#include "search/fast/tail_series.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

/// A transient's power is summed over stretches of this many coarse samples.
constexpr std::size_t stretch_size = 32;

}  // namespace

std::span<const std::complex<float>> TailSeries::filtered(const Vector& x) {
  const auto input = fft_.cleared_input();
  const kernels::View parts = VectorParts::view(x);
  const float* amplitude = VectorParts::view(band_->amplitude).re;
  const auto write = [&](std::size_t begin, std::size_t end, std::complex<float>* out) {
    for (std::size_t k = begin; k < std::min(end, x.size()); ++k)
      out[k - begin] = {amplitude[k] * parts.re[k], amplitude[k] * parts.im[k]};
  };
  const Baseband& baseband = band_->baseband;
  const auto centre = static_cast<std::size_t>(baseband.centre());
  write(baseband.first(), centre, &input[input.size() - (centre - baseband.first())]);
  write(centre, baseband.reach(), input.data());
  return fft_.transform();
}

void TailSeries::load(std::span<const Segment> segments) {
  const std::size_t size = fft_.size();
  series_.resize(std::max(series_.size(), segments.size()));
  transient_sums_.assign(size / stretch_size, {});
  for (std::size_t lane = 0; lane < segments.size(); ++lane) {
    const auto of_data = filtered(segments[lane].data);
    Vector& series = series_[lane];
    series.resize(size + TailFilter::max_taps + ShortSeries::room);
    const kernels::Span parts = VectorParts::span(series);
    for (std::size_t m = 0; m < size; ++m) {
      parts.re[m] = of_data[m].real();
      parts.im[m] = of_data[m].imag();
    }
    for (std::size_t m = size; m < series.size(); ++m) series.set(m, series[m - size]);

    if (segments[lane].transient.size() == 0) continue;
    const auto of_transient = filtered(segments[lane].transient);
    for (std::size_t stretch = 0; stretch < transient_sums_.size(); ++stretch) {
      float sum = 0;
      for (const auto value : of_transient.subspan(stretch * stretch_size, stretch_size))
        sum += std::norm(value);
      transient_sums_[stretch][lane] = sum;
    }
  }
}

PerLane TailSeries::max_transient_snr(Window fine, Window taps, float norm) const {
  const Window coarse = Baseband::with_guards(band_->baseband.nearest_coarse(fine));
  const std::size_t first = wrapped(coarse.first + taps.first, fft_.size());
  const auto count = static_cast<std::size_t>(coarse.size() + taps.size() - 1);
  PerLane bound{};
  for (std::size_t stretch = first / stretch_size; stretch * stretch_size < first + count;
       ++stretch) {
    const PerLane& sums = transient_sums_[stretch % transient_sums_.size()];
    std::ranges::transform(bound, sums, bound.begin(), std::plus());
  }
  // By the Cauchy-Schwarz inequality. Interpolation amplifies no frequency by more than this.
  constexpr float interpolation_gain = 1.05F;
  for (float& value : bound) value = interpolation_gain * norm * std::sqrt(value);
  return bound;
}

void TailSeries::add(const TailFilter& tail, const Baseband& low, std::size_t lane, Window fine,
                     std::complex<float>* values) {
  if (tail.taps.empty()) return;
  const Baseband& high = band_->baseband;
  tail_.cover(high, fine);
  const kernels::View series = VectorParts::view(series_[lane]);
  const std::size_t first = wrapped(tail_.coarse.first + tail.lag, high.size());
  tail_.filter({series.re + first, series.im + first}, tail.taps);
  tail_.interpolate(high, fine, values_.data());

  // The two basebands move their bands by different amounts, which turns the phase.
  const auto turn = [&](std::int64_t n) {
    const std::size_t steps = wrapped((high.centre() - low.centre()) * n, fine_samples_);
    return std::polar(1.0F, static_cast<float>(two_pi * static_cast<double>(steps) /
                                               static_cast<double>(fine_samples_)));
  };
  const std::complex<double> step = turn(1);
  std::complex<double> phase = turn(fine.first);
  for (std::size_t i = 0; i < static_cast<std::size_t>(fine.size()); ++i, phase *= step)
    values[i] += std::complex<float>(phase) * values_[i];
}

}  // namespace gwchi2

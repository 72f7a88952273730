#include "strain/conditioner.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/constants.hpp"
#include "numeric/fft/real_fft.hpp"
#include "strain/plausibility.hpp"
#include "strain/psd_variation.hpp"

namespace gwchi2 {
namespace {

/// Data are transformed about this many seconds at a time.
constexpr double chunk_s = 256;

/// The duration_s of the curves that whiten strain for gating.
constexpr double gating_duration_s = 32;

/// From 1 down to 0, as `position` goes from 0 to 1.
double quarter_wave(double position) {
  return position >= 1 ? 0 : std::cos(pi / 2 * std::max(position, 0.0));
}

/// GWOSC's files are low-passed from 0.4 of their rate. Any series is suspect just below Nyquist.
double highest_usable_hz(double source_rate_hz, double rate_hz) {
  return std::min(0.46875 * std::min(source_rate_hz, rate_hz),
                  source_rate_hz >= 4096 ? 0.4 * source_rate_hz : rate_hz);
}

class SeriesInMemory : public HeldStrain {
 public:
  explicit SeriesInMemory(std::span<TimeSeries> series) : series_(series) {}

  SampledPsd estimate(std::span<const Interval> segments) override {
    return welch(series_, segments);
  }

  std::vector<double> levels(std::span<const Interval> segments, const SampledPsd& estimate,
                             Interval band_hz) override {
    return noise_levels(periodograms(series_, segments), estimate, band_hz);
  }

  std::vector<LoudCell> cells(const CellsOfStretch& find) override {
    std::vector<LoudCell> all;
    for (const TimeSeries& one : series_)
      std::ranges::copy(find(one, one.extent()), std::back_inserter(all));
    return all;
  }

  void gate(std::span<const Gate> gates) override {
    for (TimeSeries& one : series_) one.gate(gates);
  }

 private:
  std::span<TimeSeries> series_;
};

}  // namespace

Conditioner::Conditioner(const StrainSpec& spec, const StrainSource& source, const Band& band)
    : spec_(&spec),
      source_(&source),
      rate_hz_(band.sample_rate_hz),
      highpass_hz_(spec.highpass_hz.value_or(std::min(15.0, 0.75 * band.f_low_hz))) {
  const StrainSource::Summary& strain = source.summary();
  band_hz_ = {band.f_low_hz,
              std::min(band.f_high_hz.value_or(highest_usable_hz(strain.rate_hz, rate_hz_)),
                       strain.rate_hz / 2)};
  if (std::fmod(rate_hz_, 2) != 0) {
    throw input_error(
        "data.sample_rate_hz is {}, and strain needs an even whole number. Change it.", rate_hz_);
  }
  if (highpass_hz_ > band_hz_.low || band_hz_.low + 1 > band_hz_.high) {
    throw input_error(
        "data.f_low_hz is {}, but it must lie between strain.highpass_hz ({}) and the band's end, "
        "which for strain at {} Hz is {} Hz. Change one of them.",
        band_hz_.low, highpass_hz_, strain.rate_hz, band_hz_.high);
  }
  for (const auto [low, high] : strain.good) {
    if (high - low > 2 * spec.pad_s) spans_.push_back({low + spec.pad_s, high - spec.pad_s});
  }
  if (spans_.empty()) {
    throw input_error(
        "the strain has no stretch of good data over {} s, which the padding takes. {}",
        2 * spec.pad_s,
        strain.gaps.empty() ? "Give it more data, or lower strain.pad_s." : strain.gaps.front());
  }
  std::ranges::copy_if(spec.gates, std::back_inserter(listed_gates_), [&](const Gate& gate) {
    return gate.extent().high > strain.extent.low && gate.extent().low < strain.extent.high;
  });
}

Warnings Conditioner::warnings() const {
  const Interval extent = source_->summary().extent;
  const auto is_outside = [&](double gps) { return !extent.contains(gps); };
  const auto outside = std::ranges::find_if(spec_->gate_gps, is_outside);
  // A gating file may cover a whole observing run.
  if (outside == spec_->gate_gps.end() && (spec_->gates.empty() || !listed_gates_.empty()))
    return {};
  return {fmt::format(
      "the gate at GPS {} does nothing, since the strain runs from {} to {}. Check {}.",
      outside != spec_->gate_gps.end() ? *outside : spec_->gates.front().gps, extent.low,
      extent.high, outside != spec_->gate_gps.end() ? "strain.gate_gps" : "strain.gate_file")};
}

double Conditioner::gain(double frequency_hz) const {
  // Butterworth's filter of order 8, run both ways, with LAL's gain of 0.9 at its frequency.
  const double highpass =
      frequency_hz > 0 ? 1 / (1 + std::pow(highpass_hz_ / frequency_hz, 16) / 9) : 0;
  if (rate_hz_ >= source_->summary().rate_hz) return highpass;
  // What folds over the new Nyquist frequency makes up the power that is lost below it.
  return highpass * quarter_wave((2 * frequency_hz / rate_hz_ - 0.95) / 0.1);
}

std::vector<double> Conditioner::filtered(Interval gps) const {
  TimeSeries raw = source_->read({gps.low - spec_->pad_s, gps.high + spec_->pad_s});
  raw.fade_ends(spec_->pad_s / 2);
  RealFft in(raw.samples.size());
  std::ranges::copy(raw.samples, in.series().begin());
  in.forward();

  TimeSeries resampled = TimeSeries::filled(raw.extent(), rate_hz_, 0);
  const std::size_t size = resampled.samples.size();
  const double step_hz = rate_hz_ / static_cast<double>(size);
  RealFft out(size);
  for (std::size_t k = 0; k + 1 < std::min(in.spectrum().size(), size); ++k) {
    const std::complex<double> value =
        in.spectrum()[k] * gain(step_hz * static_cast<double>(k)) * rate_hz_ / raw.rate_hz;
    if (2 * k <= size) out.spectrum()[k] += value;
    if (2 * k >= size) out.spectrum()[size - k] += std::conj(value);
  }
  out.backward();
  std::ranges::copy(out.series(), resampled.samples.begin());
  return resampled.part(gps).samples;
}

TimeSeries Conditioner::read(Interval gps, SharedWork& work) const {
  const double step_s = std::max(chunk_s - 2 * spec_->pad_s, chunk_s / 2);
  const auto chunks = work.results(
      fmt::format("strain from {}", gps.low),
      static_cast<std::size_t>(std::ceil((gps.high - gps.low) / step_s)), [&](std::size_t index) {
        const double low = gps.low + step_s * static_cast<double>(index);
        return filtered({low, std::min(low + step_s, gps.high)});
      });
  TimeSeries series{gps.low, rate_hz_, {}};
  for (const auto& chunk : chunks)
    series.samples.insert(series.samples.end(), chunk.begin(), chunk.end());
  series.gate(listed_gates_);
  return series;
}

ConditionedStrain Conditioner::condition(std::span<const Interval> spans, Interval reach_s,
                                         const std::optional<NoiseCurve>& given, double duration_s,
                                         SharedWork& work) const {
  std::vector<TimeSeries> series;
  for (const auto [low, high] : spans) {
    const Interval whole = *std::ranges::upper_bound(spans_, low, {}, &Interval::high);
    series.push_back(read(
        {std::max(whole.low, low + reach_s.low), std::min(whole.high, high + reach_s.high)}, work));
  }
  if (!given) require_enough(spans);
  SeriesInMemory held(series);
  auto [estimate, gates, warnings] = examine(held, spans, given);
  std::erase_if(gates, [&](const Gate& gate) {
    return std::ranges::none_of(spans, [&](Interval span) { return span.contains(gate.gps); });
  });
  return {std::move(series), given ? *given : noise_curve(estimate, duration_s), std::move(gates),
          std::move(warnings)};
}

StrainFindings Conditioner::examine(HeldStrain& strain, std::span<const Interval> spans,
                                    const std::optional<NoiseCurve>& given) const {
  StrainFindings found;
  if (spec_->gate_sigmas) {
    found.gates =
        given ? find_gates(strain, [&] { return *given; }) : find_gates_in_own_noise(strain, spans);
    strain.gate(found.gates);
  }
  std::vector<Interval> segments = ungated_segments(spans, found.gates);
  if (segments.size() < min_welch_segments) {
    if (given) return found;
    segments = welch_segments(spans, spec_->psd_segment_s);
    found.warnings.push_back(fmt::format(
        "the gates leave too little of the strain from GPS {} to estimate its noise without them. "
        "So the PSD may be low, and SNRs high. Give more strain, or lower strain.psd_segment_s.",
        spans.front().low));
  }
  found.estimate = strain.estimate(segments);
  const std::vector<double> levels = strain.levels(segments, found.estimate, band_hz_);
  check_noise(found.estimate, segments.size(), band_hz_, given, found.warnings);
  check_steadiness(segments, levels, found.warnings);
  return found;
}

std::vector<Interval> Conditioner::ungated_segments(std::span<const Interval> spans,
                                                    std::span<const Gate> gates) const {
  std::vector<Interval> holes;
  for (const auto list : {std::span(listed_gates_), gates})
    std::ranges::transform(list, std::back_inserter(holes), &Gate::extent);
  return welch_segments(without({spans.begin(), spans.end()}, holes), spec_->psd_segment_s);
}

std::vector<Gate> Conditioner::find_gates(HeldStrain& strain,
                                          const std::function<NoiseCurve()>& curve) const {
  std::optional<NoiseCurve> made;  // within cells(), which reports an error on all ranks as one
  const auto find = [&](std::span<const Gate> gates) {
    return strain.cells([&](TimeSeries stretch, Interval gps) {
      if (!made) made = curve();
      stretch.gate(gates);
      return loud_cells(whitened(stretch, *made), spec_->gate_sigmas.value(), gps);
    });
  };
  return gates_for(find, spec_->gate_s, margin_s());
}

std::vector<Gate> Conditioner::find_gates_in_own_noise(HeldStrain& strain,
                                                       std::span<const Interval> spans) const {
  std::vector<Interval> segments = ungated_segments(spans, {});
  if (segments.size() < min_welch_segments) segments = welch_segments(spans, spec_->psd_segment_s);
  SampledPsd estimate = strain.estimate(segments);
  // Bursts that spoil most segments raise even a median, and would then not seem loud.
  const std::vector<Interval> quiet =
      quiet_segments(segments, strain.levels(segments, estimate, band_hz_));
  if (quiet.size() < segments.size()) estimate = strain.estimate(quiet);
  return find_gates(strain, [&] { return noise_curve(estimate, gating_duration_s); });
}

void Conditioner::require_enough(std::span<const Interval> spans) const {
  const std::size_t segments = welch_segments(spans, spec_->psd_segment_s).size();
  if (segments >= min_welch_segments) return;
  throw input_error(
      "the {} s of usable strain from GPS {} hold {} segments of {} s, and a PSD needs {}. Give "
      "more strain, or lower strain.psd_segment_s, or give the config a noise curve.",
      seconds_in(spans), spans.front().low, segments, spec_->psd_segment_s, min_welch_segments);
}

NoiseCurve Conditioner::noise_curve(const SampledPsd& estimate, double duration_s) const {
  // The window blurs each end of the filter's band over 2 / length.
  const double end_hz =
      std::min(band_hz_.high + 8 / spec_->truncation_s, source_->summary().rate_hz / 2);
  return truncated(estimate, {highpass_hz_, end_hz}, spec_->truncation_s,
                   std::max(duration_s, std::ceil(2 * spec_->truncation_s)));
}

TimeSeries Conditioner::whitened(const TimeSeries& series, const NoiseCurve& curve) const {
  return weighted(series, curve, Weighting::none);
}

TimeSeries Conditioner::filtered_for_inspiral(const TimeSeries& series,
                                              const NoiseCurve& curve) const {
  return weighted(series, curve, Weighting::inspiral);
}

std::vector<double> Conditioner::whitening_gains(const NoiseCurve& curve, double block_s,
                                                 Weighting weighting) const {
  Interval band_hz{std::max(band_hz_.low, PsdVariation::band_hz.low),
                   std::min(band_hz_.high, PsdVariation::band_hz.high)};
  if (weighting == Weighting::none || band_hz.low >= band_hz.high) band_hz = band_hz_;
  std::vector<double> at_hz(static_cast<std::size_t>(block_s * rate_hz_) / 2 + 1);
  for (std::size_t k = 0; k < at_hz.size(); ++k)
    at_hz[k] = std::clamp(static_cast<double>(k) / block_s, band_hz.low, band_hz.high);
  const std::vector<double> psd = curve.psd_in_band(band_hz_.low, band_hz_.high, at_hz);

  // A sharp end to the band would ring for ever, so it fades over the next 2 Hz.
  std::vector<double> gains(at_hz.size());
  double variance = 0;  // of the noise that comes out
  for (std::size_t k = 0; k < gains.size(); ++k) {
    const double outside_hz = std::abs(static_cast<double>(k) / block_s - at_hz[k]);
    double weight = std::pow(quarter_wave(outside_hz / 2), 2);
    if (weighting == Weighting::inspiral)
      weight *= std::pow(at_hz[k], -7.0 / 6) / std::sqrt(psd[k]);
    variance += weight * weight / static_cast<double>(gains.size() - 1);
    gains[k] = weight * std::sqrt(2 / (rate_hz_ * psd[k]));
  }
  if (weighting == Weighting::none) return gains;
  for (double& gain : gains) gain /= std::sqrt(variance);
  return gains;
}

TimeSeries Conditioner::weighted(const TimeSeries& series, const NoiseCurve& curve,
                                 Weighting weighting) const {
  const auto [start, end] = series.extent();
  const double margin = 2 * margin_s();
  const auto block_s = static_cast<double>(
      std::bit_ceil(static_cast<std::size_t>(std::min(end - start, chunk_s / 2) + 2 * margin)));
  RealFft fft(static_cast<std::size_t>(block_s * rate_hz_));
  const std::vector<double> gains = whitening_gains(curve, block_s, weighting);

  TimeSeries white = series;
  const double step_s = block_s - 2 * margin;
  for (int index = 0; start + index * step_s < end; ++index) {
    const Interval wanted{start + index * step_s, start + (index + 1) * step_s};
    TimeSeries block = series.part({wanted.low - margin, wanted.high + margin});
    block.fade_ends(fade_s);
    block.fade(start, start + fade_s);
    block.fade(end, end - fade_s);
    std::ranges::copy(block.samples, fft.series().begin());
    fft.forward();
    std::ranges::transform(fft.spectrum(), gains, fft.spectrum().begin(), std::multiplies());
    fft.backward();
    std::ranges::copy(fft.series(), block.samples.begin());
    white.overwrite(block.part(wanted));
  }
  return white;
}

}  // namespace gwchi2

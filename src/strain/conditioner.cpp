#include "strain/conditioner.hpp"

#include <algorithm>
#include <cmath>

#include "strain/kept_fft.hpp"
#include "strain/plausibility.hpp"

namespace gwchi2 {
namespace {

/// Data are transformed about this many seconds at a time.
constexpr double chunk_s = 256;

/// The duration_s of the curves that whiten strain for gating.
constexpr double gating_duration_s = 32;

/// GWOSC's files are low-passed from 0.4 of their rate. Any series is suspect just below Nyquist.
double highest_usable_hz(double source_rate_hz, double rate_hz) {
  return std::min(0.46875 * std::min(source_rate_hz, rate_hz),
                  source_rate_hz >= 4096 ? 0.4 * source_rate_hz : rate_hz);
}

class SeriesInMemory : public HeldStrain {
 public:
  explicit SeriesInMemory(std::span<TimeSeries> series) : series_(series) {}

  SampledPsd estimate(std::span<const Interval> segments) override {
    return welch_of(periodograms_of(segments), series_.front().rate_hz, segments);
  }

  std::vector<double> levels(std::span<const Interval> segments, const SampledPsd& estimate,
                             Interval band_hz) override {
    return noise_levels(periodograms_of(segments), estimate, band_hz);
  }

  std::vector<LoudCell> cells(const CellsOfStretch& find) override {
    std::vector<LoudCell> all;
    for (const TimeSeries& one : series_)
      std::ranges::copy(find(one, one.extent()), std::back_inserter(all));
    return all;
  }

  void gate(std::span<const Gate> gates) override {
    for (TimeSeries& one : series_) one.gate(gates);
    segments_.clear();
  }

 private:
  /// An estimate and its levels need the same ones.
  const std::vector<double>& periodograms_of(std::span<const Interval> segments) {
    if (!std::ranges::equal(segments, segments_, {}, &Interval::low, &Interval::low)) {
      periodograms_ = periodograms(series_, segments);
      segments_.assign(segments.begin(), segments.end());
    }
    return periodograms_;
  }

  std::span<TimeSeries> series_;
  std::vector<Interval> segments_;  // all of one length
  std::vector<double> periodograms_;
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
  // From 10 times that, the gain rounds to 1.
  double highpass = frequency_hz > 0 ? 1 : 0;
  if (frequency_hz > 0 && frequency_hz < 10 * highpass_hz_)
    highpass = 1 / (1 + std::pow(highpass_hz_ / frequency_hz, 16) / 9);
  if (rate_hz_ >= source_->summary().rate_hz) return highpass;
  // What folds over the new Nyquist frequency makes up the power that is lost below it.
  return highpass * quarter_wave((2 * frequency_hz / rate_hz_ - 0.95) / 0.1);
}

std::vector<double> Conditioner::filtered(Interval gps) const {
  TimeSeries raw = source_->read({gps.low - spec_->pad_s, gps.high + spec_->pad_s});
  raw.fade_ends(spec_->pad_s / 2);
  const auto in = kept_fft(raw.samples.size());
  std::ranges::copy(raw.samples, in->series().begin());
  in->forward();

  const auto [low, high] = raw.extent();
  const auto size = static_cast<std::size_t>(std::llround((high - low) * rate_hz_));
  const double step_hz = rate_hz_ / static_cast<double>(size);
  const auto out = kept_fft(size);
  const std::span<std::complex<double>> spectrum = out->spectrum();
  std::ranges::fill(spectrum, 0);
  for (std::size_t k = 0; k + 1 < std::min(in->spectrum().size(), size); ++k) {
    const double factor = gain(step_hz * static_cast<double>(k));
    if (factor == 0 && 2 * k > size) break;  // the anti-alias filter has ended
    const std::complex<double> value = in->spectrum()[k] * factor * rate_hz_ / raw.rate_hz;
    if (2 * k <= size) spectrum[k] += value;
    if (2 * k >= size) spectrum[size - k] += std::conj(value);
  }
  out->backward();
  raw.rate_hz = rate_hz_;
  raw.samples.assign(out->series().begin(), out->series().end());
  return raw.part(gps).samples;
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
  series.samples.reserve(static_cast<std::size_t>(series.index_of(gps.high)));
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

WhiteningFilter Conditioner::filter(const NoiseCurve& curve,
                                    WhiteningFilter::Weighting weighting) const {
  return {{rate_hz_, band_hz_, 2 * margin_s(), fade_s}, curve, weighting};
}

TimeSeries Conditioner::whitened(const TimeSeries& series, const NoiseCurve& curve) const {
  return filter(curve, WhiteningFilter::Weighting::none)(series);
}

}  // namespace gwchi2

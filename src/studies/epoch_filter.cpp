#include "studies/epoch_filter.hpp"

#include <cmath>

#include "strain/kept_fft.hpp"
#include "strain/plausibility.hpp"

namespace gwchi2 {

EpochFilter::Built::Built(const StrainSearchSpec& spec, const TriggerRule& rule,
                          const NoiseCurve& curve, SharedWork& work, Faults& faults)
    : bank(DataSpace(spec.grid, curve), *spec.bank.approximant,
           spec.shortened(spec.bank.table.rows)),
      rankings(spec.tests, spec.rankings, {bank, *spec.search.engine, rule, 0, work}, faults),
      tester(bank, rankings.tests, rankings.rankings),
      sigmas(bank.size()) {
  faults.throw_if_any();
}

const ConditionedStrain& EpochFilter::condition(std::size_t epoch, SharedWork& work) {
  if (strain_ && epoch == epoch_) return *strain_;
  built_.reset();
  strain_.reset();
  epoch_ = epoch;
  const std::vector<Interval>& spans = plan_->epochs[epoch];
  if (!spec_->conditioner) {
    strain_ = {{spec_->source->read(spans.front())}, *spec_->curve};
    const auto segments = welch_segments(spans, spec_->strain->psd_segment_s);
    if (segments.size() >= min_welch_segments) {
      check_noise(welch(strain_->series, segments), segments.size(),
                  {spec_->grid.f_low_hz, spec_->grid.f_high_hz}, spec_->curve, strain_->warnings);
    }
    return *strain_;
  }
  Interval reach_s{-spec_->lead_s, spec_->tail_s};
  if (spec_->has_psd_variation()) {
    reach_s = {std::min(reach_s.low, PsdVariation::reach_s.low),
               std::max(reach_s.high, PsdVariation::reach_s.high)};
  }
  strain_ =
      spec_->conditioner->condition(spans, reach_s, spec_->curve, spec_->grid.duration_s, work);
  for (TimeSeries& series : strain_->series) series.fade_ends(Conditioner::fade_s);
  return *strain_;
}

void EpochFilter::prepare(std::size_t epoch, SharedWork& work, Faults& faults) {
  const ConditionedStrain& strain = condition(epoch, work);
  if (built_) return;
  built_.emplace(*spec_, plan_->rule, strain.curve, work, faults);
  for (const std::string& warning : strain.warnings) faults.warn(spec_->labelled(warning));
  if (!spec_->has_psd_variation()) return;
  WhiteningFilter& filter = built_->inspiral_filter.emplace(
      spec_->conditioner->filter(strain.curve, WhiteningFilter::Weighting::inspiral));
  for (const TimeSeries& series : strain.series) {
    built_->filtered.push_back(filter(series));
    built_->variations.emplace_back(built_->filtered.back());
  }
}

void EpochFilter::prepare(std::size_t epoch) {
  Faults ignored;  // errors still throw
  prepare(epoch, alone_, ignored);
}

Engine& EpochFilter::engine(SharedWork& work) {
  if (!built_->engine) built_->engine = spec_->search.engine->make(built_->bank, work, {});
  return *built_->engine;
}

double EpochFilter::sigma(std::size_t template_index) {
  double& known = built_->sigmas[template_index];
  if (known != 0) return known;
  const BankRow& row = bank().row(template_index);
  Signal signal = bank().waveform().generate(row.binary, row.f_lower_hz);
  known = signal.sigma;
  // A trigger's tests come next, and need the same waveform.
  tester().hold({template_index, std::make_shared<const Vector>(std::move(signal.unit))});
  return known;
}

Vector EpochFilter::whitened_part(const TimeSeries& series, double start_gps) const {
  TimeSeries data = series.part({start_gps, start_gps + spec_->grid.duration_s});
  if (spec_->conditioner) data.fade_ends(Conditioner::fade_s);
  const auto kept = kept_fft(data.samples.size());
  RealFft& fft = *kept;
  std::ranges::transform(data.samples, fft.series().begin(),
                         [&](double value) { return value / data.rate_hz; });
  fft.forward();
  return bank().space().whiten(fft.spectrum());
}

Vector EpochFilter::whitened(const SearchPlan::Segment& segment) const {
  return whitened_part(strain_->series[segment.span], segment.start_gps);
}

double EpochFilter::psd_variation(const SearchPlan::Segment& segment, double gps) const {
  return built_->variations.empty() ? 1 : built_->variations[segment.span].at(gps);
}

EpochFilter::Injected EpochFilter::injected(const SearchPlan::Segment& segment, TimeSeries signal,
                                            double gps) {
  // The signal is lost wherever the strain is: in the gates, and beyond the stretch's ends.
  const auto [low, high] = strain_->series[segment.span].extent();
  const auto within_strain = [&](Interval wanted) {
    return Interval{std::max(wanted.low, low), std::min(wanted.high, high)};
  };
  signal = signal.part(within_strain(signal.extent()));
  if (spec_->conditioner) {
    signal.fade(low, low + Conditioner::fade_s);
    signal.fade(high, high - Conditioner::fade_s);
    signal.gate(spec_->conditioner->listed_gates());
    signal.gate(strain_->gates);
  }
  Injected found{whitened_part(signal, segment.start_gps)};
  if (!spec_->has_psd_variation()) return found;

  const double second = low + std::round(gps - low);
  constexpr double spare_s = 2;
  const Interval around = within_strain({second + PsdVariation::reach_s.low - spare_s,
                                         second + PsdVariation::reach_s.high + spare_s});
  TimeSeries filtered = built_->filtered[segment.span].part(around);
  filtered.add(built_->inspiral_filter.value()(signal.part(around)));
  found.variation.emplace(filtered);
  return found;
}

void EpochFilter::keep_if_loudest(double snr, double gps) {
  if (!loudest_ || snr > loudest_->snr) loudest_ = {snr, gps, whitened_around(gps)};
}

TimeSeries EpochFilter::whitened_around(double gps) {
  if (loudest_ && gps == loudest_->gps) return loudest_->whitened;
  const SearchPlan::Segment segment = plan_->segment_around(*spec_, gps).value();
  const ConditionedStrain& strain = condition(segment.epoch);
  const TimeSeries& series = strain.series[segment.span];
  StrainSpec unpadded = *spec_->strain;
  unpadded.pad_s = 0;
  const Conditioner whitener(unpadded, *spec_->source,
                             {series.rate_hz, spec_->grid.f_low_hz, spec_->grid.f_high_hz});
  const double margin_s = 2 * whitener.margin_s();
  return whitener.whitened(series.part({gps - 2 - margin_s, gps + 1 + margin_s}), strain.curve)
      .part({gps - 2, gps + 1});
}

}  // namespace gwchi2

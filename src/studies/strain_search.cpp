#include "studies/strain_search.hpp"

#include <cmath>

#include "numeric/fft/real_fft.hpp"
#include "space/weights.hpp"
#include "strain/plausibility.hpp"

namespace gwchi2 {

StrainSearch::Filter::Filter(const StrainSearchSpec& spec, const NoiseCurve& curve,
                             SharedWork& work, Faults& faults)
    : bank(DataSpace(spec.grid, curve), *spec.bank.approximant,
           spec.shortened(spec.bank.table.rows)),
      tests(build_tests(spec.tests, bank, work, faults)),
      tester(bank, tests) {
  faults.throw_if_any();
  engine = spec.search.engine->make(bank, work);
}

const NoiseCurve& StrainSearch::condition(std::size_t epoch, SharedWork& work) {
  if (strain_ && epoch == epoch_) return strain_->curve;
  filter_.reset();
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
  } else {
    strain_ = spec_->conditioner->condition(spans, {-spec_->lead_s, spec_->tail_s}, spec_->curve,
                                            spec_->grid.duration_s, work);
    for (TimeSeries& series : strain_->series) series.fade_ends(Conditioner::fade_s);
  }
  return strain_->curve;
}

void StrainSearch::prepare(std::size_t epoch, SharedWork& work, Faults& faults) {
  const NoiseCurve& curve = condition(epoch, work);
  if (filter_) return;
  filter_.emplace(*spec_, curve, work, faults);
  record(epoch);  // now, while its strain is at hand
  for (const std::string& warning : strain_->warnings) faults.warn(warning);
}

Vector StrainSearch::whitened(const SearchPlan::Segment& segment) const {
  TimeSeries data = strain_->series[segment.span].part(
      {segment.start_gps, segment.start_gps + spec_->grid.duration_s});
  if (spec_->conditioner) data.fade_ends(Conditioner::fade_s);
  RealFft fft(data.samples.size());
  std::ranges::transform(data.samples, fft.series().begin(),
                         [&](double value) { return value / data.rate_hz; });
  fft.forward();
  return filter_->bank.space().whiten(fft.spectrum());
}

std::vector<double> StrainSearch::rows(const Batch& batch) {
  const auto segments = std::span(plan_->segments).subspan(batch.first, batch.count);
  Faults ignored;  // warnings were printed for the first epoch; errors still throw
  prepare(segments.front().epoch, alone_, ignored);
  auto& [bank, tests, tester, engine] = *filter_;

  std::vector<Segment> data;
  for (const SearchPlan::Segment& segment : segments)
    data.push_back({.data = whitened(segment), .noise_level = 1, .is_real = true});
  const double threshold = spec_->search.snr_threshold;
  const std::vector<Trigger> loudest = engine->loudest_in_each(data, plan_->cells, threshold);

  std::vector<double> rows;
  for (std::size_t cell = 0; cell < loudest.size(); ++cell) {
    const Trigger& trigger = loudest[cell];
    const std::size_t i = cell / plan_->cells.size();
    const double gps = segments[i].start_gps + time_of(spec_->grid, trigger.sample);
    if (trigger.snr() <= threshold || gps >= plan_->epochs[epoch_][segments[i].span].high) {
      rows.resize(rows.size() + plan_->triggers.width());
      continue;
    }
    const BankRow& row = bank.row(trigger.template_index);
    const double sigma = bank.waveform().generate(row.binary, row.f_lower_hz).sigma;
    tester.turn_to(data[i].data, trigger);
    plan_->triggers.append(
        {gps, trigger.template_index, trigger.z, sigma, tester.first_tests(tests.size())}, rows);
  }
  return rows;
}

EpochRecord StrainSearch::record(std::size_t epoch) {
  return saved_->on_demand("epoch", epoch, [&](std::size_t /*epoch*/) {
    Grid grid = spec_->grid;
    grid.duration_s = std::max(spec_->strain->psd_segment_s, std::ceil(1 / grid.f_low_hz));
    const DataSpace space(grid, condition(epoch, alone_));
    EpochRecord record{.gates = strain_->gates, .warnings = strain_->warnings};
    for (std::size_t k = 0; k < space.size(); ++k) {
      record.frequency_hz.push_back(space.frequency_hz(k));
      record.psd_per_hz.push_back(psd_at(space, k));
    }
    return record;
  });
}

TimeSeries StrainSearch::whitened_around(double gps) {
  const auto epoch = std::ranges::upper_bound(plan_->epochs, gps, {},
                                              [](const auto& spans) { return spans.back().high; });
  const NoiseCurve& curve = condition(epoch - plan_->epochs.begin(), alone_);
  const TimeSeries& series =
      strain_->series[std::ranges::upper_bound(*epoch, gps, {}, &Interval::high) - epoch->begin()];
  StrainSpec unpadded = *spec_->strain;
  unpadded.pad_s = 0;
  const Conditioner whitener(unpadded, *spec_->source,
                             {series.rate_hz, spec_->grid.f_low_hz, spec_->grid.f_high_hz});
  const double margin_s = 2 * whitener.margin_s();
  return whitener.whitened(series.part({gps - 2 - margin_s, gps + 1 + margin_s}), curve)
      .part({gps - 2, gps + 1});
}

}  // namespace gwchi2

#include "studies/strain_search.hpp"

#include <cmath>

#include "campaign/trial/trigger_ranker.hpp"
#include "numeric/fft/real_fft.hpp"
#include "space/weights.hpp"
#include "strain/plausibility.hpp"

namespace gwchi2 {

StrainSearch::Filter::Filter(const StrainSearchSpec& spec, const TriggerRule& rule,
                             const NoiseCurve& curve, SharedWork& work, Faults& faults)
    : bank(DataSpace(spec.grid, curve), *spec.bank.approximant,
           spec.shortened(spec.bank.table.rows)),
      built(spec.tests, spec.rankings, {bank, *spec.search.engine, rule, 0, work}, faults),
      tester(bank, built.tests, built.rankings) {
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
  filter_.emplace(*spec_, plan_->rule, curve, work, faults);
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

std::optional<double> StrainSearch::gps_of(const SearchPlan::Segment& segment,
                                           const Trigger& trigger) const {
  const double gps = segment.start_gps + time_of(spec_->grid, trigger.sample);
  return gps < plan_->epochs[epoch_][segment.span].high ? std::optional(gps) : std::nullopt;
}

std::vector<RankingOutcome> StrainSearch::ranked_in_each(
    std::span<const SearchPlan::Segment> segments, std::span<const Segment> data) {
  TriggerTester& tester = filter_->tester;
  const std::vector<Window>& cells = plan_->cells;
  const std::size_t count = tester.rankings().size();
  std::vector<RankingOutcome> best(segments.size() * cells.size() * count);
  if (count == 0) return best;
  const auto rank = [&](std::size_t i, const Trigger& trigger) {
    const auto cell = std::ranges::lower_bound(cells, trigger.sample, {}, &Window::last);
    if (cell == cells.end() || trigger.sample < cell->first || !gps_of(segments[i], trigger))
      return plan_->rule.min_snr;
    tester.turn_to(data[i].data, trigger);
    const std::size_t place = i * cells.size() + static_cast<std::size_t>(cell - cells.begin());
    for (std::size_t index = 0; index < count; ++index) {
      RankingOutcome& so_far = best[place * count + index];
      if (!tester.rankings()[index].is_at_most_snr || trigger.snr() >= so_far.value)
        keep_if_better(so_far, tester.ranking(index), trigger);
    }
    return plan_->rule.min_snr;  // other cells still want their quiet triggers
  };
  std::ignore = filter_->engine->visit_triggers(data, plan_->rule, rank);
  return best;
}

void StrainSearch::append_cell(const SearchPlan::Segment& segment, const Vector& data,
                               Trigger loudest, std::span<const RankingOutcome> ranked,
                               std::vector<double>& rows) {
  std::vector<StrainTrigger::Ranked> rankings(ranked.size());
  for (std::size_t index = 0; index < ranked.size(); ++index) {
    const std::optional<Trigger>& best = ranked[index].trigger;
    if (!best) continue;
    rankings[index] = {ranked[index].value, static_cast<std::int64_t>(best->template_index),
                       gps_of(segment, *best).value()};
    // A span may end within a cell. A louder point past its end must not cost it this trigger.
    if (!gps_of(segment, loudest)) loudest = *best;
  }
  const std::optional<double> gps = gps_of(segment, loudest);
  if (loudest.snr() <= spec_->search.snr_threshold || !gps) {
    rows.resize(rows.size() + plan_->triggers.width());
    return;
  }
  const BankRow& row = filter_->bank.row(loudest.template_index);
  const double sigma = filter_->bank.waveform().generate(row.binary, row.f_lower_hz).sigma;
  filter_->tester.turn_to(data, loudest);
  plan_->triggers.append({*gps, loudest.template_index, loudest.z, sigma,
                          filter_->tester.first_tests(spec_->tests.size()), std::move(rankings)},
                         rows);
}

std::vector<double> StrainSearch::rows(const Batch& batch) {
  const auto segments = std::span(plan_->segments).subspan(batch.first, batch.count);
  Faults ignored;  // warnings were printed for the first epoch; errors still throw
  prepare(segments.front().epoch, alone_, ignored);

  std::vector<Segment> data;
  for (const SearchPlan::Segment& segment : segments)
    data.push_back({.data = whitened(segment), .noise_level = 1, .is_real = true});
  const std::vector<Trigger> loudest =
      filter_->engine->loudest_in_each(data, plan_->cells, spec_->search.snr_threshold);
  const std::vector<RankingOutcome> ranked = ranked_in_each(segments, data);

  std::vector<double> rows;
  const std::size_t count = spec_->rankings.all.size();
  for (std::size_t cell = 0; cell < loudest.size(); ++cell) {
    const std::size_t i = cell / plan_->cells.size();
    append_cell(segments[i], data[i].data, loudest[cell],
                std::span(ranked).subspan(cell * count, count), rows);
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

#include "studies/search_plan.hpp"

#include <cmath>

#include "ranking/newsnr.hpp"

namespace gwchi2 {
namespace {

/// Shares the spans out evenly among groups of about `epoch_s` seconds.
std::vector<std::vector<Interval>> epochs_of(const std::vector<Interval>& spans, double epoch_s) {
  const double total_s = seconds_in(spans);
  const double each_s = std::ceil(total_s / std::max(1.0, std::round(total_s / epoch_s)));
  std::vector<std::vector<Interval>> epochs;
  double room_s = 0;
  for (Interval span : spans) {
    while (span.low < span.high) {
      if (room_s <= 0) {
        epochs.emplace_back();
        room_s = each_s;
      }
      const Interval piece{span.low, std::min(span.high, span.low + room_s)};
      epochs.back().push_back(piece);
      room_s -= piece.high - piece.low;
      span.low = piece.high;
    }
  }
  return epochs;
}

/// The same within each run of spans that has no gap over psd_gap_s. A run that cannot give a PSD
/// is left out, unless none can.
std::vector<std::vector<Interval>> epochs_between_gaps(const StrainSearchSpec& spec,
                                                       Warnings& left_out) {
  if (!spec.conditioner) return {spec.source->summary().good};
  const StrainSpec& strain = *spec.strain;
  std::vector<std::vector<Interval>> runs;
  for (const Interval span : spec.conditioner->spans()) {
    if (runs.empty() ||
        (strain.psd_gap_s && span.low - runs.back().back().high > *strain.psd_gap_s))
      runs.emplace_back();
    runs.back().push_back(span);
  }
  std::vector<std::vector<Interval>> epochs;
  for (const std::vector<Interval>& run : runs) {
    if (spec.curve || welch_segments(run, strain.psd_segment_s).size() >= min_welch_segments) {
      std::ranges::move(epochs_of(run, strain.psd_span_s), std::back_inserter(epochs));
      continue;
    }
    left_out.push_back(fmt::format(
        "GPS {} to {} are left out: they are too short for a PSD, and over strain.psd_gap_s from "
        "other strain.",
        run.front().low, run.back().high));
  }
  return epochs.empty() ? epochs_of(runs.front(), strain.psd_span_s) : epochs;
}

/// Rows that keep other things never stand in for one another.
std::uint64_t population_of(Kept kept, std::size_t position) {
  if (kept == Kept::nothing) return 0;
  return 1 + position + (kept == Kept::for_pycbc ? CoincidenceTest::max_detectors : 0);
}

}  // namespace

TriggerLayout::TriggerLayout(const StrainSearchSpec& spec)
    : snr(add({{"snr"}, "1", "the SNR |z|"}, [](const auto& one) { return std::abs(one.z); })),
      phase(add({{"phase"}, "rad", "arg z"}, [](const auto& one) { return std::arg(one.z); })),
      gps(add({{"time_s"}, "s", "the GPS time of the template's t = 0"}, &StrainTrigger::gps)),
      template_index(add({{"template"}, "1", "the row of /bank"}, &StrainTrigger::template_index)),
      sigma(add({{"sigma"}, "1", "the template's optimal SNR at 1 Mpc"}, &StrainTrigger::sigma)) {
  const std::vector<TestSpec>& specs = spec.tests;
  const std::optional<std::size_t> power = first_of_family(specs, "traditional");
  for (std::size_t test = 0; test < specs.size(); ++test) {
    const std::size_t value = add_chi2(specs[test].label(), test);
    const auto reweighted = [=,
                             has_tiles = specs[test].family == "sine-gaussian"](const auto& one) {
      if (!has_tiles) return newsnr(std::abs(one.z), one.chi2[test]);
      return newsnr_sgveto(std::abs(one.z), power ? one.chi2[*power] : Chi2{}, one.chi2[test]);
    };
    tests.push_back(
        {value, value + 1,
         add({{"chi2", specs[test].label(), "newsnr"}, "1", "the SNR, reweighted by it"},
             reweighted)});
  }
  for (std::size_t index = 0; index < spec.rankings.all.size(); ++index) {
    const std::string& label = spec.rankings.all[index].name;
    rankings.push_back(
        {add({{"ranking", label, "value"}, "1", "that of the cluster's best trigger, or -inf"},
             [index](const StrainTrigger& one) { return one.rankings[index].value; }),
         add({{"ranking", label, "template"}, "1", "its row of /bank, or -1"},
             [index](const StrainTrigger& one) { return one.rankings[index].template_index; }),
         add({{"ranking", label, "time_s"}, "s", "the GPS time of its template's t = 0, or -1"},
             [index](const StrainTrigger& one) { return one.rankings[index].gps; })});
  }
  if (spec.has_psd_variation()) {
    add({{"psd_variation"}, "1", "the noise's variance over that of the PSD, for the rankings"},
        &StrainTrigger::psd_variation);
  }
  if (!spec.position) return;
  add({{"detector"}, "1", "its place in the attribute detectors, from 0"},
      [position = *spec.position](const StrainTrigger& /*one*/) { return position; });
}

std::size_t TriggerLayout::merit() const {
  if (!rankings.empty()) return rankings.front().value;
  return tests.empty() ? snr : tests.front().newsnr;
}

SearchPlan::SearchPlan(const StrainSearchSpec& spec, Kept what_is_kept)
    : kept(what_is_kept),
      population(population_of(kept, spec.position.value_or(0))),
      epochs(epochs_between_gaps(spec, left_out)),
      rule(spec.search.rule(spec.grid)),
      triggers(spec),
      template_triggers(spec, kept) {
  const auto samples = [&](double seconds) -> std::int64_t {
    return std::llround(seconds * spec.grid.sample_rate_hz);
  };
  const std::int64_t cell = std::max<std::int64_t>(1, samples(spec.search.cluster_s / 2));
  const Window valid{samples(spec.lead_s),
                     samples(spec.grid.duration_s) - 1 - samples(spec.tail_s)};
  for (std::int64_t first = valid.first; first <= valid.last; first += cell)
    cells.push_back(Window{first, first + cell - 1}.within(valid));
  const std::int64_t beyond = std::min(rule.cluster_samples, samples(spec.tail_s / 2));
  rule.window = {valid.first - beyond, valid.last + beyond};

  const double step_s = static_cast<double>(valid.size()) / spec.grid.sample_rate_hz;
  for (std::size_t epoch = 0; epoch < epochs.size(); ++epoch) {
    if (!spec.curve) spec.conditioner->require_enough(epochs[epoch]);
    const std::size_t first = segments.size();
    for (std::size_t span = 0; span < epochs[epoch].size(); ++span) {
      const auto [low, high] = epochs[epoch][span];
      for (int index = 0; low + index * step_s < high; ++index)
        segments.push_back({epoch, span, low + index * step_s - spec.lead_s});
    }
    batches.push_back({population, first, segments.size() - first});
  }
}

std::vector<Interval> SearchPlan::spans() const {
  std::vector<Interval> all;
  for (const auto& epoch : epochs) all.insert(all.end(), epoch.begin(), epoch.end());
  return all;
}

std::optional<SearchPlan::Segment> SearchPlan::segment_around(const StrainSearchSpec& spec,
                                                              double gps) const {
  const auto epoch = std::ranges::upper_bound(epochs, gps, {},
                                              [](const auto& spans) { return spans.back().high; });
  if (epoch == epochs.end() || !is_within(*epoch, gps)) return std::nullopt;
  const auto span = std::ranges::upper_bound(*epoch, gps, {}, &Interval::high);
  const double middle_s = (spec.lead_s + spec.grid.duration_s - spec.tail_s) / 2;
  return Segment{static_cast<std::size_t>(epoch - epochs.begin()),
                 static_cast<std::size_t>(span - epoch->begin()),
                 span->low + (spec.conditioner ? std::round(gps - middle_s - span->low) : 0)};
}

}  // namespace gwchi2

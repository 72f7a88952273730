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

}  // namespace

std::optional<std::size_t> first_of_family(std::span<const TestSpec> specs,
                                           std::string_view family) {
  const auto found = std::ranges::find(specs, family, &TestSpec::family);
  return found == specs.end() ? std::nullopt : std::optional<std::size_t>(found - specs.begin());
}

TriggerLayout::TriggerLayout(std::span<const TestSpec> specs,
                             std::span<const RankingSpec> ranking_specs)
    : snr(add({{"snr"}, "1", "the SNR |z|"}, [](const auto& one) { return std::abs(one.z); })),
      phase(add({{"phase"}, "rad", "arg z"}, [](const auto& one) { return std::arg(one.z); })),
      gps(add({{"time_s"}, "s", "the GPS time of the template's t = 0"}, &StrainTrigger::gps)),
      template_index(add({{"template"}, "1", "the row of /bank"}, &StrainTrigger::template_index)),
      sigma(add({{"sigma"}, "1", "the template's optimal SNR at 1 Mpc"}, &StrainTrigger::sigma)) {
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
  for (std::size_t index = 0; index < ranking_specs.size(); ++index) {
    const std::string& label = ranking_specs[index].name;
    rankings.push_back(
        {add({{"ranking", label, "value"}, "1", "that of the cluster's best trigger, or -inf"},
             [index](const StrainTrigger& one) { return one.rankings[index].value; }),
         add({{"ranking", label, "template"}, "1", "its row of /bank, or -1"},
             [index](const StrainTrigger& one) { return one.rankings[index].template_index; }),
         add({{"ranking", label, "time_s"}, "s", "the GPS time of its template's t = 0, or -1"},
             [index](const StrainTrigger& one) { return one.rankings[index].gps; })});
  }
}

std::size_t TriggerLayout::merit() const {
  if (!rankings.empty()) return rankings.front().value;
  return tests.empty() ? snr : tests.front().newsnr;
}

SearchPlan::SearchPlan(const StrainSearchSpec& spec)
    : epochs(spec.conditioner ? epochs_of(spec.conditioner->spans(), spec.strain->psd_span_s)
                              : std::vector(1, spec.source->summary().good)),
      rule(spec.search.rule(spec.grid)),
      triggers(spec.tests, spec.rankings.all) {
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
    batches.push_back({0, first, segments.size() - first});
  }
}

std::vector<Interval> SearchPlan::spans() const {
  std::vector<Interval> all;
  for (const auto& epoch : epochs) all.insert(all.end(), epoch.begin(), epoch.end());
  return all;
}

}  // namespace gwchi2

#include "app/search_summary.hpp"

#include <fmt/ranges.h>

#include "app/console.hpp"
#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// Such as "18.51, 12, +0.002": the best trigger of a cluster, and its time from the loudest.
std::string ranked_text(Row trigger, const TriggerLayout& layout, TriggerLayout::OfRanking ranked) {
  if (trigger[ranked.template_index] < 0) return "none";
  return fmt::format("{:.2f}, {}, {:+.3f}", trigger[ranked.value], trigger[ranked.template_index],
                     trigger[ranked.gps] - trigger[layout.gps]);
}

double to_the_millisecond(double seconds) { return std::round(1000 * seconds) / 1000; }

/// With no louder event, the slides give only a limit.
std::string rate_text(Significance significance) {
  if (std::isinf(significance.false_alarms_per_year)) return "not measured";
  return fmt::format("{}{:.3g}", significance.louder == 0 ? "< " : "",
                     significance.false_alarms_per_year);
}

std::string candidates_text(const SearchSpecs& specs, const std::vector<RatedCandidate>& best) {
  std::vector<std::vector<std::string>> rows{
      {"GPS time", "value", "false alarms a year", "exclusive", "template"}};
  for (const StrainSearchSpec& spec : specs.detectors) rows[0].push_back(spec.detector() + " SNR");
  for (const auto& [event, inclusive, exclusive] : best) {
    rows.push_back({fmt::format("{:.4f}", event.gps), fmt::format("{:.2f}", event.value),
                    rate_text(inclusive), rate_text(exclusive),
                    specs.detectors.front().bank.table.rows[event.template_index].binary.text()});
    for (const auto& member : std::span(event.members).first(specs.detectors.size()))
      rows.back().push_back(member.gps < 0 ? "" : fmt::format("{:.2f}", member.snr));
  }
  return table_text(rows);
}

std::string volume_times_text(const SearchSpecs& specs, const Sensitivity& sensitivity,
                              double live_years) {
  const SensitivitySpec& asked = specs.injections->sensitivity;
  std::vector<std::vector<std::string>> rows{{"ranking", "false alarms a year", "volume, Gpc^3",
                                              "x time, Gpc^3 yr",
                                              "over " + specs.rankings()[asked.baseline].name}};
  const auto with_interval = [](const IntervalEstimate& one) {
    return fmt::format("{:.3g} [{:.3g}, {:.3g}]", one.value, one.interval.low, one.interval.high);
  };
  for (std::size_t ranking = 0; ranking < sensitivity.points.size(); ++ranking) {
    for (std::size_t rate = 0; rate < asked.false_alarms_per_year.size(); ++rate) {
      const OperatingPoint& point = sensitivity.points[ranking][rate];
      if (!point.is_in_reach) continue;
      rows.push_back({specs.rankings()[ranking].name,
                      fmt::format("{:g}", asked.false_alarms_per_year[rate]),
                      with_interval(point.overall.gpc3),
                      fmt::format("{:.3g}", point.overall.gpc3.value * live_years),
                      ranking == asked.baseline ? "" : with_interval(point.overall.ratio)});
    }
  }
  std::string text = rows.size() > 1 ? "\n" + table_text(rows) : "";
  for (const std::string& caveat : sensitivity.caveats) text += "\n" + caveat;
  return text + (sensitivity.caveats.empty() ? "" : "\n");
}

}  // namespace

std::string trigger_summary(const StrainSearchSpec& spec, const SearchPlan& plan,
                            const TriggerReduction& triggers) {
  const TriggerLayout& layout = plan.triggers;
  std::vector<std::vector<std::string>> rows{{"GPS time", "SNR", "template"}};
  for (const RankingSpec& ranking : spec.rankings.all)
    rows[0].push_back(ranking.name + ": value, row, lag in s");
  for (const TestSpec& test : spec.tests) rows[0].push_back(test.label() + ": chi^2/dof, newsnr");
  for (const Row one : triggers.best()) {
    const BankRow& row = spec.bank.table.rows[static_cast<std::size_t>(one[layout.template_index])];
    rows.push_back({fmt::format("{:.4f}", one[layout.gps]), fmt::format("{:.2f}", one[layout.snr]),
                    row.binary.text()});
    for (const auto ranked : layout.rankings)
      rows.back().push_back(ranked_text(one, layout, ranked));
    for (const auto [value, dof, newsnr] : layout.tests)
      rows.back().push_back(
          fmt::format("{:.2f}, {:.2f}", one[value] / std::max(one[dof], 1.0), one[newsnr]));
  }
  return fmt::format("Triggers above SNR {} in {} s: {}\n{}", spec.search.snr_threshold,
                     seconds_in(plan.spans()), triggers.count(),
                     triggers.count() == 0 ? "" : "\n" + table_text(rows));
}

std::string coincidence_summary(const CoincidenceContents& contents) {
  const auto& [specs, live, findings] = contents;
  const RankedCoincidences& first = findings.rankings.front();
  std::string text =
      fmt::format("Candidates under {} in {} s: {}\n", specs.rankings().front().name,
                  to_the_millisecond(seconds_in(live.of_any)), first.candidates.size());
  if (!first.candidates.empty()) text += "\n" + candidates_text(specs, first.best(10));
  if (!findings.sensitivity) return text;
  return text + volume_times_text(specs, *findings.sensitivity, seconds_in(live.of_any) / year_s);
}

std::string live_time_text(const SearchSpecs& specs, const LiveTimes& live) {
  const CoincidenceTest test = specs.coincidence_test();
  std::vector<std::string> parts(live.of_sets.size());
  for (std::size_t set = 0; set < parts.size(); ++set) {
    parts[set] = fmt::format("{} s in {}", to_the_millisecond(seconds_in(live.of_sets[set])),
                             name_of_set(specs.detectors, test.sets()[set]));
  }
  return fmt::format("Live time: {}.", fmt::join(parts, ", "));
}

}  // namespace gwchi2

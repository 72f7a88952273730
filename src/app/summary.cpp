#include "app/summary.hpp"

#include <fmt/format.h>

#include <cmath>

#include "app/console.hpp"
#include "core/constants.hpp"

namespace gwchi2 {
namespace {

using Table = std::vector<std::vector<std::string>>;

std::string estimate_text(const Proportion& estimate) {
  return fmt::format("{:.4f} [{:.4f}, {:.4f}]", estimate.value, estimate.interval.low,
                     estimate.interval.high);
}

std::string efficiency_text(const CampaignSpec& spec, const std::vector<Efficiency>& efficiencies) {
  Table triggering{{"population", "trials", "triggers", "P_T [95%]"}};
  Table blocking{{"population", "test", "cut", "P_B [95%]", "P_B/P_T [95%]", "signal loss"}};
  for (const Efficiency& efficiency : efficiencies) {
    const Population& population = spec.populations[efficiency.population];
    triggering.push_back({population.name(), fmt::to_string(efficiency.trials),
                          fmt::to_string(efficiency.triggers), estimate_text(efficiency.p_t)});
    if (efficiency.population == spec.efficiency.signals && efficiencies.size() > 1) continue;
    if (population.kind->role == InjectionKind::Role::noise && efficiency.triggers == 0) continue;
    for (const Blocking& one : efficiency.blocking) {
      blocking.push_back({population.name(), spec.tests[one.cut.test].label(),
                          std::string(one.cut.name), estimate_text(one.p_b),
                          one.ratio ? estimate_text(*one.ratio) : "no triggers",
                          one.signal_loss ? fmt::format("{:.4f}", *one.signal_loss) : "-"});
    }
  }
  return table_text(triggering) + (blocking.size() > 1 ? "\n" + table_text(blocking) : "");
}

/// Such as "1 a day" or "0.01 a year".
std::string rate_text(double per_year) {
  for (const auto& [unit, seconds] :
       {std::pair{"an hour", 3600}, {"a day", 86400}, {"a week", 7 * 86400}}) {
    if (std::abs(per_year * seconds / year_s - 1) < 1e-3) return fmt::format("1 {}", unit);
  }
  return fmt::format("{:g} a year", per_year);
}

std::string interval_text(const IntervalEstimate& estimate, std::string_view form) {
  if (std::isnan(estimate.value)) return "-";
  const auto text = [&](double value) { return fmt::format(fmt::runtime(form), value); };
  return fmt::format("{} [{}, {}]", text(estimate.value), text(estimate.interval.low),
                     text(estimate.interval.high));
}

std::string sensitivity_text(const CampaignSpec& spec, const Sensitivity& sensitivity) {
  const SensitivitySpec& asked = *spec.sensitivity;
  const std::vector<RankingSpec>& rankings = spec.rankings.all;
  Table table{{"false alarms", "ranking", "threshold", "volume in Gpc^3 [95%]",
               fmt::format("over {} [95%]", rankings[asked.baseline].name)}};
  for (std::size_t rate = 0; rate < asked.false_alarms_per_year.size(); ++rate) {
    const std::string rate_name = rate_text(asked.false_alarms_per_year[rate]);
    if (!sensitivity.points.front()[rate].is_in_reach) {
      table.push_back({rate_name, "-", "-", "out of reach", "-"});
      continue;
    }
    for (std::size_t ranking = 0; ranking < rankings.size(); ++ranking) {
      const OperatingPoint& point = sensitivity.points[ranking][rate];
      table.push_back(
          {ranking == 0 ? rate_name : "", rankings[ranking].name,
           fmt::format("{:#.4g}", point.threshold), interval_text(point.overall.gpc3, "{:.4g}"),
           ranking == asked.baseline ? "1" : interval_text(point.overall.ratio, "{:.3f}")});
    }
  }
  std::string text = table_text(table);
  if (!sensitivity.caveats.empty()) text += '\n';
  for (const std::string& caveat : sensitivity.caveats) text += fmt::format("Note: {}\n", caveat);
  return text;
}

}  // namespace

std::string summary_text(const CampaignSpec& spec, const Estimates& estimates) {
  return estimates.sensitivity ? sensitivity_text(spec, *estimates.sensitivity)
                               : efficiency_text(spec, estimates.efficiencies);
}

}  // namespace gwchi2

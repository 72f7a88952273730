#include "app/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

using Table = std::vector<std::vector<std::string>>;

std::string estimate_text(const Proportion& estimate) {
  return fmt::format("{:.4f} [{:.4f}, {:.4f}]", estimate.value, estimate.interval.low,
                     estimate.interval.high);
}

}  // namespace

std::string table_text(const Table& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i + 1 < row.size(); ++i)
      text += fmt::format("{:<{}}  ", row[i], widths[i]);
    text += row.back() + "\n";
  }
  return text;
}

std::string summary_text(const CampaignSpec& spec, const std::vector<Efficiency>& efficiencies) {
  Table triggering{{"population", "trials", "triggers", "P_T [95%]"}};
  Table blocking{{"population", "test", "cut", "P_B [95%]", "P_B/P_T [95%]", "signal loss"}};
  for (const Efficiency& efficiency : efficiencies) {
    const Population& population = spec.populations[efficiency.population];
    triggering.push_back({population.name(), fmt::to_string(efficiency.trials),
                          fmt::to_string(efficiency.triggers), estimate_text(efficiency.p_t)});
    if (efficiency.population == spec.efficiency.signals && efficiencies.size() > 1) continue;
    if (population.kind->role == SourceKind::Role::noise && efficiency.triggers == 0) continue;
    for (const Blocking& one : efficiency.blocking) {
      blocking.push_back({population.name(), spec.tests[one.cut.test].label(),
                          std::string(one.cut.name), estimate_text(one.p_b),
                          one.ratio ? estimate_text(*one.ratio) : "no triggers",
                          one.signal_loss ? fmt::format("{:.4f}", *one.signal_loss) : "-"});
    }
  }
  return table_text(triggering) + (blocking.size() > 1 ? "\n" + table_text(blocking) : "");
}

std::string duration_text(double seconds) {
  if (seconds < 10) return fmt::format("{:.1f} s", seconds);
  const auto whole = std::llround(seconds);
  if (whole < 120) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace gwchi2

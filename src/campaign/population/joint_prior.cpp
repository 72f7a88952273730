#include "campaign/population/joint_prior.hpp"

#include <fmt/format.h>

#include <cmath>

namespace gwchi2 {

void DerivedValues::then(Step step) {
  complete = [before = std::move(complete), step = std::move(step)](const UniformDraw& uniform,
                                                                    Injection& injection) {
    if (before) before(uniform, injection);
    step(uniform, injection);
  };
}

TableRows JointPrior::rows() const {
  TableRows rows{.in_order = in_order, .strain_gps = strain_gps, .positions = positions};
  for (std::size_t row = 0; row < size(); ++row) {
    rows.drawn.push_back({.position = row,
                          .in_file = table.rows.empty() ? row : table.rows[row],
                          .group = groups.empty() ? row : groups[row]});
  }
  return rows;
}

Marginal JointPrior::marginal(OptionReader& reader, const Option& option, Interval allowed) const {
  const std::string_view name = option.name;
  if (narrowed.contains(name)) allowed = narrowed.at(name);
  if (derived.supports.contains(name)) return Marginal::derived(derived.supports.at(name));
  if (reader.has(name) || key.empty()) return Marginal(reader.prior(name, allowed));
  if (size() == 0) return Marginal();

  const auto column = table.columns.find(name);
  if (column == table.columns.end()) {
    if (!option.default_value.empty()) return Marginal(reader.prior(name, allowed));
    reader.fault(key, "it has no column for {0}. Give {0} a prior.", name);
    return Marginal();
  }
  for (std::size_t row = 0; row < size(); ++row) {
    const double value = column->second[row];
    if (allowed.contains(value)) continue;
    reader.fault(key,
                 "its {0} at line {1} is {2}. Keep it from {3} to {4}, remove that row, or give "
                 "{0} a prior.",
                 name, table.lines[row], std::isnan(value) ? "missing" : fmt::to_string(value),
                 allowed.low, allowed.high);
    return Marginal();
  }
  return Marginal(column->second);
}

}  // namespace gwchi2

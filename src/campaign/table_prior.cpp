#include "campaign/table_prior.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace gwchi2 {
namespace {

/// Labels match whatever their case, and with a blank for an underscore.
std::string label_key(std::string_view label) {
  std::string key = lower_case(trimmed(label));
  std::ranges::replace(key, ' ', '_');
  return key;
}

ParameterTable with_labels(const ParameterTable& table, const std::string& labels) {
  if (table.labels.empty()) {
    throw KeyError("label", "the table has no column label or ml_label. Remove this key.");
  }
  std::set<std::string> wanted;
  for (const std::string_view label : split(labels, ",")) wanted.insert(label_key(label));
  std::set<std::string> unseen = wanted;
  ParameterTable chosen;
  for (std::size_t row = 0; row < table.labels.size(); ++row) {
    if (!wanted.contains(label_key(table.labels[row]))) continue;
    unseen.erase(label_key(table.labels[row]));
    chosen.lines.push_back(table.lines[row]);
    for (const auto& [name, values] : table.columns) chosen.columns[name].push_back(values[row]);
  }
  if (unseen.empty() && !chosen.lines.empty()) return chosen;

  const std::set<std::string_view> known(table.labels.begin(), table.labels.end());
  const std::string missing = unseen.empty() ? labels : *unseen.begin();
  throw KeyError("label", fmt::format("no row of the table is labelled {}. {}", excerpt(missing),
                                      suggestion(missing, {known.begin(), known.end()})));
}

}  // namespace

const Options& glitch_table_options() {
  static const Options options{
      {"table", "", "a Gravity Spy or Omicron table, whose rows give the keys that are left unset"},
      {"label", "", "use only the rows with one of these labels, parted by commas"},
  };
  return options;
}

TablePrior read_glitch_table(OptionReader& reader, InputFiles& files) {
  if (!reader.has("table")) {
    if (reader.has("label"))
      reader.fault("label", "there is no table. Set one, or remove this key.");
    return {};
  }
  TablePrior prior{"table", {}};
  reader.attempt("table", [&] {
    const ParameterTable whole = files.glitch_table(reader.file("table"));
    prior.table = reader.has("label") ? with_labels(whole, reader.text("label")) : whole;
  });
  return prior;
}

Marginal TablePrior::marginal(OptionReader& reader, const Option& option, Interval allowed) const {
  const std::string_view name = option.name;
  if (reader.has(name) || key.empty()) return Marginal(reader.prior(name, allowed));
  if (size() == 0) return Marginal();

  const auto column = table.columns.find(name);
  if (column == table.columns.end()) {
    if (!option.default_value.empty()) return Marginal(reader.prior(name, allowed));
    reader.fault(key, fmt::format("it has no column for {0}. Give {0} a prior.", name));
    return Marginal();
  }
  for (std::size_t row = 0; row < size(); ++row) {
    const double value = column->second[row];
    if (allowed.contains(value)) continue;
    reader.fault(key, fmt::format("its {0} at line {1} is {2}. Keep it from {3} to {4}, remove "
                                  "that row, or give {0} a prior.",
                                  name, table.lines[row],
                                  std::isnan(value) ? "missing" : fmt::to_string(value),
                                  allowed.low, allowed.high));
    return Marginal();
  }
  return Marginal(column->second);
}

}  // namespace gwchi2

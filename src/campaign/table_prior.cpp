#include "campaign/table_prior.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "campaign/data_spec.hpp"

namespace gwchi2 {
namespace {

/// Labels match whatever their case, and with a blank for an underscore.
std::string label_key(std::string_view label) {
  std::string key = lower_case(trimmed(label));
  std::ranges::replace(key, ' ', '_');
  return key;
}

}  // namespace

const Options& table_options() {
  static const Options options{
      {"table", "", "a Gravity Spy or Omicron table, whose rows give the keys that are left unset"},
      {"label", "", "use only the rows with one of these labels, parted by commas"},
  };
  return options;
}

TablePrior::TablePrior(OptionReader& reader, InputFiles& files) {
  if (!reader.declares("table")) return;
  if (!reader.has("table")) {
    if (reader.has("label"))
      reader.fault("label", "there is no table. Set one, or remove this key.");
    return;
  }
  reader.attempt("table", [&] {
    table_ = files.glitch_table(reader.file("table"));
    choose_rows(reader);
  });
}

void TablePrior::choose_rows(OptionReader& reader) {
  if (!reader.has("label")) {
    rows_.resize(table_.lines.size());
    std::iota(rows_.begin(), rows_.end(), 0);
    return;
  }
  if (table_.labels.empty()) {
    throw KeyError("label", "the table has no column label or ml_label. Remove this key.");
  }

  const std::string labels = reader.text("label");
  std::set<std::string> wanted;
  for (const std::string_view label : split(labels, ",")) wanted.insert(label_key(label));
  std::set<std::string> unseen = wanted;
  for (std::size_t row = 0; row < table_.labels.size(); ++row) {
    if (!wanted.contains(label_key(table_.labels[row]))) continue;
    unseen.erase(label_key(table_.labels[row]));
    rows_.push_back(row);
  }
  if (unseen.empty() && !rows_.empty()) return;

  const std::set<std::string_view> known(table_.labels.begin(), table_.labels.end());
  const std::string missing = unseen.empty() ? labels : *unseen.begin();
  throw KeyError("label", fmt::format("no row of the table is labelled {}. {}", excerpt(missing),
                                      suggestion(missing, {known.begin(), known.end()})));
}

Marginal TablePrior::marginal(OptionReader& reader, std::string_view key, Interval allowed) const {
  if (reader.has(key) || !reader.declares("table") || !reader.has("table")) {
    return Marginal(reader.prior(key, allowed));
  }
  if (rows_.empty()) return Marginal();  // its fault is noted

  const auto column = table_.columns.find(key);
  if (column == table_.columns.end()) {
    reader.fault("table", fmt::format("it has no column for {0}. Give {0} a prior.", key));
    return Marginal();
  }
  std::vector<double> values;
  for (const std::size_t row : rows_) {
    values.push_back(column->second[row]);
    if (allowed.contains(values.back())) continue;
    reader.fault("table",
                 fmt::format("its {0} at line {1} is {2}. Keep it from {3} to {4}, remove "
                             "that row, or give {0} a prior.",
                             key, table_.lines[row],
                             std::isnan(values.back()) ? "missing" : fmt::to_string(values.back()),
                             allowed.low, allowed.high));
    return Marginal();
  }
  return Marginal(std::move(values));
}

}  // namespace gwchi2

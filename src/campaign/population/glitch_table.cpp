#include "campaign/population/glitch_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <compare>
#include <numeric>
#include <set>

namespace gwchi2 {
namespace {

/// Labels match whatever their case, and with a blank for an underscore.
std::string label_key(std::string_view label) {
  std::string key = lower_case(trimmed(label));
  std::ranges::replace(key, ' ', '_');
  return key;
}

/// Whether a label may be a slip for one that is wanted. Odd characters can hide a plain label, or
/// pass for one.
bool may_be_meant(const std::string& key, const std::set<std::string>& wanted) {
  const auto is_odd = [](unsigned char letter) {
    return std::isalnum(letter) == 0 && letter != '_';
  };
  return key.empty() || std::ranges::any_of(key, is_odd) ||
         likely_meant(key, {wanted.begin(), wanted.end()});
}

void warn_of_near_labels(OptionReader& reader, const ParameterTable& table,
                         const std::set<std::string>& wanted) {
  std::map<std::string_view, std::size_t> counts;
  for (const std::string& label : table.labels) ++counts[label];
  std::vector<std::string> named;
  for (const auto& [label, count] : counts) {
    const std::string key = label_key(label);
    if (!wanted.contains(key) && may_be_meant(key, wanted) && named.size() < 10)
      named.push_back(fmt::format("{} labelled \"{}\"", counted(count, "row"), excerpt(label)));
  }
  if (named.empty()) return;
  reader.warn("leaves out {}. If that is a slip, fix the table, or add it to label.",
              fmt::join(named, ", and "));
}

std::vector<std::size_t> rows_labelled(OptionReader& reader, const ParameterTable& table) {
  const std::string labels = reader.text("label");
  if (table.labels.empty())
    throw KeyError("label", "the table has no column label or ml_label. Remove this key.");
  std::set<std::string> wanted;
  for (const std::string_view label : split(labels, ",")) wanted.insert(label_key(label));
  std::set<std::string> unseen = wanted;
  std::vector<std::size_t> chosen;
  for (std::size_t row = 0; row < table.labels.size(); ++row) {
    if (!wanted.contains(label_key(table.labels[row]))) continue;
    unseen.erase(label_key(table.labels[row]));
    chosen.push_back(row);
  }
  warn_of_near_labels(reader, table, wanted);
  if (unseen.empty() && !chosen.empty()) return chosen;

  const std::set<std::string_view> known(table.labels.begin(), table.labels.end());
  const std::string missing = unseen.empty() ? labels : *unseen.begin();
  throw KeyError("label", "no row of the table is labelled {}. {}", excerpt(missing),
                 suggestion(missing, {known.begin(), known.end()}));
}

/// Trials draw rows by position, so they are put in an order that does not depend on the file's.
ParameterTable in_order_of_values(const ParameterTable& table, std::vector<std::size_t> rows) {
  std::ranges::sort(rows, [&](std::size_t a, std::size_t b) {
    for (const auto& [name, values] : table.columns) {
      if (const auto order = std::strong_order(values[a], values[b]); std::is_neq(order))
        return std::is_lt(order);
    }
    return a < b;
  });
  ParameterTable sorted;
  for (const std::size_t row : rows) {
    sorted.lines.push_back(table.lines[row]);
    sorted.rows.push_back(table.rows.empty() ? row : table.rows[row]);
  }
  for (const auto& [name, values] : table.columns) {
    std::vector<double>& column = sorted.columns[name];
    for (const std::size_t row : rows) column.push_back(values[row]);
  }
  return sorted;
}

/// Such a glitch would get its whole SNR from the little of it that is in the band.
void leave_out_rows_beyond(const Grid& grid, OptionReader& reader, JointPrior& prior) {
  const std::vector<double> f0_hz = prior.table.columns.at("f0_hz");
  // One that is missing or impossible stays, to be reported as a fault.
  const auto is_beyond = [&](double hz) {
    return hz > 0 && std::isfinite(hz) && (hz < grid.f_low_hz || hz > grid.f_high_hz);
  };
  const auto beyond = static_cast<std::size_t>(std::ranges::count_if(f0_hz, is_beyond));
  if (beyond == 0) return;
  if (beyond == f0_hz.size()) {
    throw input_error(
        "all its {} have a frequency outside the band, {} to {} Hz. Choose other rows, widen the "
        "band, or give f0_hz a prior.",
        counted(beyond, "row"), grid.f_low_hz, grid.f_high_hz);
  }
  reader.warn(
      "leaves out {} of the table's {} rows, whose frequency is outside the band, {} to {} Hz.",
      beyond, f0_hz.size(), grid.f_low_hz, grid.f_high_hz);
  std::vector<std::size_t> kept;
  for (std::size_t row = 0; row < f0_hz.size(); ++row) {
    prior.positions.push_back(is_beyond(f0_hz[row]) ? f0_hz.size() - beyond : kept.size());
    if (!is_beyond(f0_hz[row])) kept.push_back(row);
  }
  prior.table = in_order_of_values(prior.table, std::move(kept));
}

}  // namespace

Options glitch_table_options() {
  return {
      {"table", "", "a Gravity Spy or Omicron table, whose rows give the keys that are left unset"},
      {"label", "", "use only the rows with one of these labels, parted by commas"},
  };
}

JointPrior read_glitch_table(OptionReader& reader, const PopulationContext& context) {
  if (!reader.has("table")) {
    if (reader.has("label"))
      reader.fault("label", "there is no table. Set one, or remove this key.");
    return {};
  }
  JointPrior prior{"table", {}};
  reader.attempt("table", [&] {
    const ParameterTable whole = context.files.glitch_table(
        reader.file("table"), context.data != nullptr ? context.data->detector : "");
    std::vector<std::size_t> rows(whole.lines.size());
    std::iota(rows.begin(), rows.end(), 0);
    if (reader.has("label")) rows = rows_labelled(reader, whole);
    prior.table = in_order_of_values(whole, std::move(rows));
    if (context.data != nullptr && !reader.has("f0_hz"))
      leave_out_rows_beyond(context.data->space.grid(), reader, prior);
  });
  return prior;
}

}  // namespace gwchi2

#include "campaign/population/glitch_table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <compare>
#include <limits>
#include <numeric>
#include <set>

#include "campaign/population/row_selection.hpp"

namespace gwchi2 {
namespace {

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
void leave_out_rows_beyond(const Grid& grid, const TableUse& use, OptionReader& reader,
                           JointPrior& prior) {
  const auto& columns = prior.table.columns;
  const auto is_beyond = [&](std::size_t row) {
    const auto value = [&](std::string_view name) {
      const auto column = columns.find(name);
      const bool is_used = column != columns.end() && !reader.has(name);
      // One that is missing or impossible stays, to be reported as a fault.
      return is_used && column->second[row] > 0 && std::isfinite(column->second[row])
                 ? column->second[row]
                 : std::numeric_limits<double>::quiet_NaN();
    };
    return use.is_beyond(grid, value);
  };
  const std::size_t all = prior.size();
  std::vector<std::size_t> kept;
  for (std::size_t row = 0; row < all; ++row) {
    if (!is_beyond(row)) kept.push_back(row);
  }
  if (kept.size() == all) return;
  if (kept.empty()) {
    throw input_error(
        "all its {} have a frequency outside the band, {} to {} Hz. Choose other rows, widen the "
        "band, or give {} a prior.",
        counted(all, "row"), grid.f_low_hz, grid.f_high_hz, use.frequency);
  }
  reader.warn(
      "leaves out {} of the table's {} rows, whose frequency is outside the band, {} to {} Hz.",
      all - kept.size(), all, grid.f_low_hz, grid.f_high_hz);
  prior.positions.assign(all, kept.size());
  for (std::size_t place = 0; place < kept.size(); ++place) prior.positions[kept[place]] = place;
  prior.table = in_order_of_values(prior.table, std::move(kept));
}

void warn_of_other_detectors(OptionReader& reader, const ParameterTable& table,
                             const std::vector<std::size_t>& rows, std::string_view detector) {
  if (table.detectors.empty()) return;
  std::vector<std::string> chosen(rows.size());
  std::ranges::transform(rows, chosen.begin(), [&](auto row) { return table.detectors[row]; });
  if (const auto problem = about_other_detectors(chosen, detector))
    reader.warn("has a table, but {}", *problem);
}

}  // namespace

TableUse frequency_and_q() {
  return {.columns = {.aliases = {{"peakfrequency", "f0_hz"},
                                  {"peakfreq", "f0_hz"},
                                  {"frequency", "f0_hz"},
                                  {"f0hz", "f0_hz"},
                                  {"qvalue", "q"},
                                  {"q", "q"},
                                  {"snr", "snr"}},
                      .required_names = "peak_frequency, peakFreq or frequency",
                      .table_name = "a Gravity Spy or Omicron table",
                      .taken = "a frequency, Q and an SNR"},
          .frequency = "f0_hz",
          .is_beyond = [](const Grid& grid, const auto& value) {
            return value("f0_hz") < grid.f_low_hz || value("f0_hz") > grid.f_high_hz;
          }};
}

void warn_of_f0_beyond_band(OptionReader& keys, const SourceContext& context) {
  const Grid& grid = context.space.grid();
  const auto [low_hz, high_hz] = context.prior.of("f0_hz").bulk();
  if (low_hz >= grid.f_low_hz && high_hz <= grid.f_high_hz) return;
  keys.warn(
      "has f0_hz from {:.4g} to {:.4g}, and the band is {} to {} Hz. A glitch outside it gets its "
      "whole SNR from the little of it that is within.",
      low_hz, high_hz, grid.f_low_hz, grid.f_high_hz);
}

Options glitch_table_options() {
  return {
      {"table", "", "a table of measured glitches, whose rows give the keys that are left unset"},
      {"label", "", "use only the rows with one of these labels, parted by commas"},
      {"select", "", "use only the rows where, say, good = 1 and detector = H1, L1 and snr < 100",
       Option::Role::verbatim},
  };
}

JointPrior read_glitch_table(OptionReader& reader, const PopulationContext& context,
                             const TableUse& use) {
  if (!reader.has("table")) {
    for (const char* key : {"label", "select"}) {
      if (reader.has(key)) reader.fault(key, "there is no table. Set one, or remove this key.");
    }
    return {};
  }
  JointPrior prior{"table", {}};
  std::optional<RowSelection> selection;
  reader.attempt("select",
                 [&] { selection.emplace(reader.has("select") ? reader.text("select") : ""); });
  if (!selection) return prior;

  reader.attempt("table", [&] {
    TableColumns columns = use.columns;
    columns.selecting = selection->columns();
    const ParameterTable whole = context.files.glitch_table(reader.file("table"), columns);
    std::vector<std::size_t> rows(whole.lines.size());
    std::iota(rows.begin(), rows.end(), 0);
    if (reader.has("label")) rows = rows_labelled(reader, whole);
    reader.attempt("select", [&] { selection->narrow(rows, whole); });
    if (rows.empty()) return;
    if (context.data != nullptr)
      warn_of_other_detectors(reader, whole, rows, context.data->detector);
    prior.table = in_order_of_values(whole, std::move(rows));
    if (context.data != nullptr)
      leave_out_rows_beyond(context.data->space.grid(), use, reader, prior);
  });
  return prior;
}

}  // namespace gwchi2

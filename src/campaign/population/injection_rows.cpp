#include "campaign/population/injection_rows.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "campaign/population/binary_parameters.hpp"
#include "campaign/waveform_keys.hpp"
#include "model/detector.hpp"

namespace gwchi2 {
namespace {

/// Nothing if one is out of range. The population then reports that row.
std::optional<ParameterValues> values_in_row(const ParameterTable& table, std::size_t row) {
  ParameterValues values;
  for (const auto& [option, units, allowed, optional] : binary_parameters()) {
    const auto column = table.columns.find(option.name);
    if (column == table.columns.end() && optional && option.default_value.empty()) continue;
    const double value = values[option.name] = column != table.columns.end()
                                                   ? column->second[row]
                                                   : parse_number(option.default_value).value_or(0);
    if (!allowed.contains(value)) return std::nullopt;
  }
  return values;
}

/// Gives each row's place in the sky its config names, and turns its distance into the network's
/// SNR.
void observe_rows(ParameterTable& table, const Network& network, const Waveform* waveform) {
  auto& columns = table.columns;
  if (!columns.contains("ra") || !columns.contains("dec") || !columns.contains("tc")) return;
  const std::vector<double>& ra = columns["ra_rad"] = columns["ra"];
  const std::vector<double>& dec = columns["dec_rad"] = columns["dec"];
  const std::vector<double>& gps = columns["time_gps"] = columns["tc"];
  if (waveform == nullptr || !columns.contains("distance")) return;
  for (std::size_t row = 0; row < table.lines.size(); ++row) {
    const std::optional<ParameterValues> values = values_in_row(table, row);
    const SkyPosition sky = SkyPosition::at(gps[row], ra[row], dec[row]);
    const ScaledSignal seen = values ? seen_by(network, *waveform, *values, sky) : ScaledSignal{};
    columns["snr"].push_back(seen.scale * norm(seen.parts) / columns["distance"][row]);
  }
}

/// Turns each row's place in the sky and distance into the polarisation, response and SNR that it
/// has here.
void observe_rows(ParameterTable& table, const Detector& detector, const Waveform* waveform) {
  auto& columns = table.columns;
  const bool has_sky = columns.contains("ra") && columns.contains("dec") && columns.contains("tc");
  if (has_sky) columns.try_emplace("polarization_rad", table.lines.size());
  for (std::size_t row = 0; row < table.lines.size(); ++row) {
    double response = 1;
    if (has_sky) {
      double& angle = columns["polarization_rad"][row];
      const Overhead equivalent = Overhead::of(detector.antenna(
          SkyPosition::at(columns["tc"][row], columns["ra"][row], columns["dec"][row]), angle));
      angle = equivalent.polarization_rad;
      response = equivalent.response;
    }
    columns["response"].push_back(response);
    if (waveform == nullptr || !columns.contains("distance")) continue;
    const std::optional<ParameterValues> values = values_in_row(table, row);
    columns["snr"].push_back(
        values ? response * signal_of(*waveform, *values).sigma / columns["distance"][row] : 0);
  }
}

/// Whether it has the column, with a value that is not 0.
bool is_set(const ParameterTable& table, std::string_view name) {
  const auto column = table.columns.find(name);
  return column != table.columns.end() &&
         std::ranges::count(column->second, 0) < std::ssize(column->second);
}

/// Returns whether any of the dropped values was not 0.
bool drop(ParameterTable& table, const std::vector<std::string>& names) {
  const bool any = std::ranges::any_of(names, std::bind_front(is_set, std::cref(table)));
  for (const std::string& name : names) table.columns.erase(name);
  return any;
}

/// A resolved config gains the key file_tides only where the rows have tides that are used.
void keep_or_drop_tides(OptionReader& reader, const Approximant& model, ParameterTable& table) {
  const bool is_wanted = !reader.has("file_tides") || reader.flag("file_tides");
  if (is_wanted && model.has_tides && (is_set(table, "lambda1") || is_set(table, "lambda2")))
    return reader.set_default("file_tides", "true");
  if (drop(table, {"lambda1", "lambda2"}) && is_wanted)
    reader.warn("drops the file's tides (lambda1 and lambda2), which {} cannot take.", model.name);
}

/// By default, the one that the data are from.
const Detector* read_detector(OptionReader& reader, const DataSpec* data) {
  const std::string of_data = data != nullptr ? data->detector : "";
  if (of_data.empty() && data != nullptr && data->background && !reader.has("detector"))
    reader.warn("is seen by H1, but the strain does not name its detector. Set data.detector.");
  reader.set_default("detector", of_data.empty() ? "H1" : of_data);
  const Detector* detector = reader.entry("detector", detectors());
  if (detector != nullptr && !of_data.empty() && detector->name != of_data)
    reader.warn("is seen by {}, but the data are those of {}.", detector->name, excerpt(of_data));
  return detector;
}

void warn_of_partial_sky(OptionReader& reader, const ParameterTable& table, bool in_network) {
  std::vector<std::string_view> present;
  std::vector<std::string_view> absent;
  for (const std::string_view name : {"ra", "dec", "tc"})
    (table.columns.contains(name) ? present : absent).push_back(name);
  if (absent.empty() || present.empty() || present.front() == "tc") return;
  reader.warn("ignores the file's {}, since it has no {}. So its signals come from {}.",
              fmt::join(present, " and "), fmt::join(absent, " or "),
              in_network ? "ra_rad and dec_rad" : "overhead");
}

/// Signals start where the band does, and their spins and phases refer to there.
void warn_of_frequencies(OptionReader& reader, const ParameterTable& table,
                         const Approximant& model, double f_low_hz) {
  const auto first_that = [&](const char* name, const auto& matters) -> std::optional<double> {
    const auto column = table.columns.find(name);
    if (column == table.columns.end()) return std::nullopt;
    const auto found = std::ranges::find_if(column->second, matters);
    return found == column->second.end() ? std::nullopt : std::optional(*found);
  };
  if (const auto start_hz = first_that("f_lower", [&](double hz) { return hz > f_low_hz; })) {
    reader.warn(
        "starts its signals at data.f_low_hz = {}, below the file's f_lower of {} Hz. So they are "
        "longer and louder than the file says. Raise f_low_hz to match it.",
        f_low_hz, *start_hz);
  }
  // For the dominant mode with aligned spins, the reference changes only the constant phase.
  if (!model.precesses && model.name.find("HM") == std::string_view::npos) return;
  const auto is_other = [&](double hz) { return hz > 0 && hz != f_low_hz; };
  auto reference_hz = first_that("f_ref", is_other);
  if (!first_that("f_ref", [](double hz) { return hz > 0; }))
    reference_hz = first_that("f_lower", is_other);
  if (!reference_hz) return;
  reader.warn(
      "takes the file's spins and phases at data.f_low_hz = {}, but its f_ref or f_lower puts them "
      "at {} Hz. Set f_low_hz to that for the file's own waveforms.",
      f_low_hz, *reference_hz);
}

void warn_of_replaced_columns(OptionReader& reader) {
  std::vector<std::string_view> set;
  for (const Parameter& parameter : binary_parameters()) {
    if (reader.has(parameter.option.name)) set.push_back(parameter.option.name);
  }
  for (const char* key : {"ra_rad", "dec_rad", "time_gps"}) {
    if (reader.has(key)) set.emplace_back(key);
  }
  if (set.empty()) return;
  reader.warn(
      "sets {}, but each row keeps the SNR that the file's own values give it. Set snr too.",
      fmt::join(set, ", "));
}

}  // namespace

JointPrior read_injection_file(OptionReader& reader, const PopulationContext& context,
                               bool has_distances) {
  if (!reader.has("file")) {
    for (const std::string_view key : {"detector", "file_tides"}) {
      // A network refuses the first for a reason of its own.
      if (reader.has(key) && !(key == "detector" && context.in_network))
        reader.fault(key, "that goes with a file of injections. Set file, or remove this key.");
    }
    return {};
  }
  JointPrior prior{.key = "file", .in_order = true};
  const Detector* detector = context.in_network ? nullptr : read_detector(reader, context.data);
  reader.set_default("phase_rad", "0");
  reader.attempt("file", [&] {
    ParameterTable table = context.files.injections(reader.file("file"));
    default_to_files_approximant(reader, table.labels);
    if (context.data == nullptr || context.bank == nullptr) return;
    reader.set_default("approximant", context.bank->approximant->name);
    const Approximant* model = read_signal_approximant(reader);
    if (model == nullptr || (detector == nullptr && !context.in_network)) return;

    if (!model->precesses && drop(table, {"spin1x", "spin1y", "spin2x", "spin2y"})) {
      reader.warn(
          "drops the file's spins in the orbital plane (spin1x, spin1y, spin2x and spin2y), which "
          "{} cannot take.",
          model->name);
    }
    keep_or_drop_tides(reader, *model, table);
    warn_of_partial_sky(reader, table, context.in_network);
    warn_of_frequencies(reader, table, *model, context.data->space.grid().f_low_hz);
    const bool needs_snr = !has_distances && !reader.has("snr") && !reader.has("trigger_snr");
    if (needs_snr) warn_of_replaced_columns(reader);
    // A Python function's SNR may depend on what a trial draws, so each trial works out its own.
    const std::unique_ptr<Waveform> waveform =
        needs_snr && model->make ? model->make(context.data->space) : nullptr;
    if (detector != nullptr) {
      observe_rows(table, *detector, waveform.get());
    } else {
      observe_rows(table, *context.data->network, waveform.get());
    }
    prior.table = std::move(table);
  });
  return prior;
}

}  // namespace gwchi2

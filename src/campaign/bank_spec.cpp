#include "campaign/bank_spec.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "campaign/data_spec.hpp"
#include "campaign/waveform_keys.hpp"

namespace gwchi2 {
namespace {

constexpr Interval allowed_match{0.5, 0.999};

/// As the lighter mass over the heavier, whichever way round it is written.
Interval read_mass_ratio(OptionReader& reader) {
  const auto [low, high] = reader.interval("mass_ratio", allowed_mass_ratio);
  if (high <= 1) return {low, high};
  if (low < 1) {
    reader.fault("mass_ratio",
                 "that lies on both sides of 1. Keep it to 1 or less, for the lighter mass over "
                 "the heavier, or to 1 or more, for the inverse.");
  }
  return {1 / high, 1 / low};
}

BankRegion read_region(OptionReader& reader) {
  const bool is_limited =
      reader.has("total_mass_msun") || reader.has("chirp_mass_msun") || reader.has("mass_ratio");
  const auto masses = [&](std::string_view key, bool is_needed) -> std::optional<Interval> {
    if (!is_needed && !reader.has(key)) return std::nullopt;
    return reader.interval(key, Binary::allowed_mass_msun);
  };
  const MassLimits limits{
      masses("mass1_msun", !is_limited), masses("mass2_msun", !is_limited),
      masses("total_mass_msun", false), masses("chirp_mass_msun", false),
      reader.has("mass_ratio") ? std::optional(read_mass_ratio(reader)) : std::nullopt};
  const Interval spin1z = reader.interval("spin1z", Binary::allowed_spin);
  const Interval spin2z = reader.interval("spin2z", Binary::allowed_spin);
  try {
    if (is_limited && reader.ok()) return BankRegion::within(limits, spin1z, spin2z);
  } catch (const InputError& error) {
    reader.section_fault("{}", error.what());
  }
  return {limits.mass1_msun.value_or(Interval()), limits.mass2_msun.value_or(Interval()), spin1z,
          spin2z};
}

/// The key that a fault in the templates is laid to.
std::string_view key_of_templates(const OptionReader& reader) {
  for (const char* key : {"file", "chirp_mass_msun", "total_mass_msun", "mass1_msun"}) {
    if (reader.has(key)) return key;
  }
  return "mass2_msun";
}

void require_power(const BankSpec& spec, const DataSpace& space) {
  const auto waveform = spec.approximant->make(space);
  if (spec.needs_placing())
    require_power_in_band(space, *waveform, {spec.region.heaviest()}, "the heaviest template");
  for (std::size_t index = 0; index < spec.table.rows.size(); ++index) {
    require_power_in_band(space, *waveform, spec.table.rows[index],
                          fmt::format("template {}", index));
  }
}

void require_longest_fits(const BankSpec& spec, const DataSpace& space) {
  if (spec.needs_placing())
    return require_fits_segment(
        space, {spec.region.longest(space.grid().f_low_hz)},
        spec.region.limited ? "the longest template" : "the lightest template");
  const auto& rows = spec.table.rows;
  const auto longest = std::ranges::max_element(
      rows, {}, [&](const BankRow& row) { return row.duration_s(space.grid().f_low_hz); });
  require_fits_segment(space, *longest, fmt::format("template {}", longest - rows.begin()));
}

void warn_of_calibration(OptionReader& reader, const BankSpec& spec, const DataSpace& space) {
  const auto waveform = spec.approximant->make(space);
  std::vector<Binary> binaries;
  if (spec.needs_placing()) binaries = spec.region.corners();
  for (const BankRow& row : spec.table.rows) binaries.push_back(row.binary);
  warn_of_calibration(reader, *waveform, binaries);
}

}  // namespace

double BankSpec::end_hz(const DataSpace& space) const {
  const auto waveform = approximant->make(space);
  double highest_hz = needs_placing() ? waveform->end_hz(region.lightest()) : 0;
  for (const BankRow& row : table.rows)
    highest_hz = std::max(highest_hz, waveform->end_hz(row.binary));
  return highest_hz;
}

Options bank_options() {
  return {
      {"approximant", "TaylorF2", "the templates' model; with a file, the default is the file's"},
      {"file", "", "a bank in PyCBC's HDF layout or LIGO_LW, instead of the ranges",
       Option::Role::verbatim},
      {"mass1_msun", "", "the range LOW HIGH in which to place templates, or else a file"},
      {"mass2_msun", "", "the range LOW HIGH of the other mass"},
      {"total_mass_msun", "", "a range LOW HIGH that limits those two, or helps to replace them"},
      {"chirp_mass_msun", "", "the same for the chirp mass"},
      {"mass_ratio", "", "the same for the lighter mass over the heavier, or for its inverse"},
      {"spin1z", "0", "the range LOW HIGH of the first body's aligned spin"},
      {"spin2z", "0", "the range LOW HIGH of the second body's aligned spin"},
      {"minimal_match", "0.97",
       "the least match of a signal with its best template; a file may give it"},
      {"noise_curve", "", "a built-in curve to place them in, if not the data's"},
      {"asd_file", "", "the same from a file of amplitude spectral density"},
      {"psd_file", "", "the same from a file of power spectral density"},
  };
}

std::optional<BankSpec> read_bank(Section& section, const DataSpace* space,
                                  std::string_view detector, InputFiles& files, Faults& faults) {
  OptionReader reader(section, bank_options(), faults);
  reader.refuse_unknown_keys();
  for (const auto* range :
       {"mass1_msun", "mass2_msun", "total_mass_msun", "chirp_mass_msun", "mass_ratio", "spin1z",
        "spin2z", "noise_curve", "asd_file", "psd_file"}) {
    if (reader.ok()) reader.one_of({"file", range});
  }

  BankSpec spec;
  if (reader.has("file")) {
    reader.attempt("file", [&] {
      spec.table = files.bank(reader.file("file"));
      spec.region = BankRegion::around(spec.table.rows);
      default_to_files_approximant(reader, spec.table.approximants);
      if (const auto match = spec.table.minimal_match; match && allowed_match.contains(*match))
        reader.set_default("minimal_match", fmt::to_string(*match));
    });
  } else {
    spec.region = read_region(reader);
  }
  spec.approximant = read_approximant(reader);
  spec.minimal_match = reader.number("minimal_match", allowed_match);

  if (reader.ok() && space != nullptr) {
    reader.attempt(key_of_templates(reader), [&] {
      require_power(spec, *space);
      require_longest_fits(spec, *space);
    });
    warn_of_calibration(reader, spec, *space);
    spec.placement_space = read_own_curve(reader, space->grid(), detector, files);
  }
  return reader.ok() ? std::optional(std::move(spec)) : std::nullopt;
}

void finish_without_segment(Section& section, BankSpec& spec, const DataSpace& space,
                            std::string_view detector, InputFiles& files, Faults& faults) {
  OptionReader reader(section, bank_options(), faults);
  reader.attempt(key_of_templates(reader), [&] { require_power(spec, space); });
  warn_of_calibration(reader, spec, space);
  spec.placement_space = read_own_curve(reader, space.grid(), detector, files);
}

}  // namespace gwchi2

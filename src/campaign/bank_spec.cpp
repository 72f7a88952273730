#include "campaign/bank_spec.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "campaign/data_spec.hpp"
#include "model/pn_phase.hpp"

namespace gwchi2 {
namespace {

double start_hz(const DataSpace& space, const BankRow& row) {
  return std::max(row.f_lower_hz, space.grid().f_low_hz);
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
    return require_fits_segment(space, {spec.region.lightest()}, "the lightest template");
  const auto& rows = spec.table.rows;
  const auto longest = std::ranges::max_element(rows, {}, [&](const BankRow& row) {
    return inspiral_duration_s(row.binary, start_hz(space, row));
  });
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

const Options& bank_options() {
  static const Options options{
      {"approximant", "TaylorF2", "the templates' model; with a file, the default is the file's"},
      {"file", "", "a bank in PyCBC's HDF layout or LIGO_LW, instead of the ranges"},
      {"mass1_msun", "", "the range LOW HIGH in which to place templates, or else a file"},
      {"mass2_msun", "", "the range LOW HIGH of the other mass"},
      {"spin1z", "0", "the range LOW HIGH of the first body's aligned spin"},
      {"spin2z", "0", "the range LOW HIGH of the second body's aligned spin"},
      {"minimal_match", "0.97", "the least match of a signal in range with its best template"},
      {"noise_curve", "", "a built-in curve to place them in, if not the data's"},
      {"asd_file", "", "the same from a file of amplitude spectral density"},
      {"psd_file", "", "the same from a file of power spectral density"},
  };
  return options;
}

std::optional<BankSpec> read_bank(Section& section, const DataSpace* space, InputFiles& files,
                                  Faults& faults) {
  OptionReader reader(section, bank_options(), faults);
  reader.refuse_unknown_keys();
  for (const auto* range :
       {"mass1_msun", "mass2_msun", "spin1z", "spin2z", "noise_curve", "asd_file", "psd_file"}) {
    if (reader.ok()) reader.one_of({"file", range});
  }

  BankSpec spec;
  const bool from_file = reader.has("file");
  if (from_file) {
    reader.attempt("file", [&] {
      spec.table = files.bank(reader.file("file"));
      spec.region = BankRegion::around(spec.table.rows);
      default_to_files_approximant(reader, spec.table.approximants);
    });
  } else {
    spec.region = {reader.interval("mass1_msun", Binary::allowed_mass_msun),
                   reader.interval("mass2_msun", Binary::allowed_mass_msun),
                   reader.interval("spin1z", Binary::allowed_spin),
                   reader.interval("spin2z", Binary::allowed_spin)};
  }
  spec.approximant = read_approximant(reader);
  spec.minimal_match = reader.number("minimal_match", {0.5, 0.999});

  if (reader.ok() && space != nullptr) {
    reader.attempt(from_file ? "file" : "mass1_msun", [&] {
      require_power(spec, *space);
      require_longest_fits(spec, *space);
    });
    warn_of_calibration(reader, spec, *space);
    spec.placement_space = read_own_curve(reader, space->grid(), files);
  }
  return reader.ok() ? std::optional(std::move(spec)) : std::nullopt;
}

void check_without_segment(Section& section, const BankSpec& spec, const DataSpace& space,
                           Faults& faults) {
  OptionReader reader(section, bank_options(), faults);
  reader.attempt(spec.needs_placing() ? "mass1_msun" : "file", [&] { require_power(spec, space); });
  warn_of_calibration(reader, spec, space);
}

void default_to_files_approximant(OptionReader& reader, const std::vector<std::string>& names) {
  if (reader.has("approximant") || names.empty()) return;
  const std::set<std::string> distinct(names.begin(), names.end());
  const std::string named = excerpt(fmt::to_string(fmt::join(distinct, ", ")));
  const std::string key = reader.section().name() + ".approximant";
  if (distinct.size() > 1) {
    throw InputError(fmt::format(
        "its waveforms are {}, and only one model can be used. Set {} to that.", named, key));
  }
  // LIGO_LW files add the post-Newtonian order to the name.
  std::string_view name = names[0];
  for (const std::string_view order : {"pseudoFourPN", "threePointFivePN"}) {
    if (name.ends_with(order)) name.remove_suffix(order.size());
  }
  try {
    reader.set_default("approximant", approximant_called(name).name);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("its waveforms are {}, and {} Or set {} to a substitute, such as IMRPhenomD.",
                    named, error.what(), key));
  }
}

const Approximant* read_approximant(OptionReader& reader) {
  const Approximant* approximant = nullptr;
  reader.attempt("approximant",
                 [&] { approximant = &approximant_called(reader.text("approximant")); });
  return approximant;
}

void warn_of_calibration(OptionReader& reader, const Waveform& waveform,
                         std::span<const Binary> binaries) {
  for (const Binary& binary : binaries) {
    const std::string range = waveform.beyond_calibration(binary);
    if (range.empty()) continue;
    return reader.warn(
        fmt::format("reaches {} with spins {:.3g} and {:.3g}, but its model was calibrated for {}.",
                    binary.text(), binary.spin1z, binary.spin2z, range));
  }
}

void require_power_in_band(const DataSpace& space, const Waveform& waveform, const BankRow& row,
                           const std::string& what) {
  // A few samples at least, so that the waveform has a phase evolution to speak of.
  constexpr std::size_t least_samples = 4;
  const double end_hz = waveform.end_hz(row.binary);
  if (space.sample_at(end_hz) >= space.sample_at(row.f_lower_hz) + least_samples) return;
  throw InputError(fmt::format(
      "{} ({}) has no power in the band: it would start at {:.4g} Hz and end at {:.4g} Hz. Use "
      "lighter binaries, another approximant, or a lower data.f_low_hz.",
      what, row.binary.text(), start_hz(space, row), std::min(end_hz, space.grid().f_high_hz)));
}

void require_fits_segment(const DataSpace& space, const BankRow& row, const std::string& what) {
  const double duration_s = inspiral_duration_s(row.binary, start_hz(space, row));
  if (duration_s <= space.grid().duration_s) return;
  throw InputError(fmt::format(
      "{} ({}) lasts {:.1f} s from {:.4g} Hz, longer than the segment. Raise data.duration_s (now "
      "{}) to {:.0f} or more, or raise data.f_low_hz.",
      what, row.binary.text(), duration_s, start_hz(space, row), space.grid().duration_s,
      std::ceil(duration_s)));
}

}  // namespace gwchi2

#include "campaign/waveform_keys.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace gwchi2 {

namespace {

/// LIGO_LW files add the post-Newtonian order to a model's name.
std::string_view without_order(std::string_view name) {
  for (const std::string_view order : {"pseudoFourPN", "threePointFivePN"}) {
    if (name.ends_with(order)) name.remove_suffix(order.size());
  }
  return usual_name(name);
}

}  // namespace

void default_to_files_approximant(OptionReader& reader, const std::vector<std::string>& names) {
  std::set<std::string_view> distinct;
  for (const std::string& name : names) distinct.insert(without_order(name));
  if (distinct.empty()) return;
  const std::string named = excerpt(fmt::to_string(fmt::join(distinct, ", ")));
  if (reader.has("approximant")) {
    const std::string chosen = reader.text("approximant");
    if (distinct.size() > 1 || !same_ignoring_case(usual_name(chosen), *distinct.begin()))
      reader.remark("uses {} in place of its file's {}.", excerpt(chosen), named);
    return;
  }
  const std::string key = reader.section().name() + ".approximant";
  if (distinct.size() > 1) {
    throw input_error("its waveforms are {}, and only one model can be used. Set {} to that.",
                      named, key);
  }
  try {
    reader.set_default("approximant", approximant_called(*distinct.begin()).name);
  } catch (const InputError& error) {
    throw input_error("its waveforms are {}, and {} Or set {} to a substitute, such as IMRPhenomD.",
                      named, error.what(), key);
  }
}

const Approximant* read_approximant(OptionReader& reader) {
  const Approximant* approximant = nullptr;
  reader.attempt("approximant", [&] {
    const std::string name = reader.text("approximant");
    if (same_ignoring_case(name, python_approximant().name))
      throw InputError("a Python function makes only signals. gwchi2 list names the other models.");
    approximant = &approximant_called(name);
  });
  return approximant;
}

const Approximant* read_signal_approximant(OptionReader& reader) {
  const Approximant& python = python_approximant();
  if (same_ignoring_case(reader.text("approximant"), python.name)) return &python;
  if (!reader.has("function")) return read_approximant(reader);
  reader.fault("approximant", "function is set too. Write approximant = python, or remove that.");
  return nullptr;
}

const Approximant& python_approximant() {
  static const Approximant any{.name = "python", .precesses = true, .has_tides = true};
  return any;
}

void warn_of_calibration(OptionReader& reader, const Waveform& waveform,
                         std::span<const Binary> binaries) {
  for (const Binary& binary : binaries) {
    const std::string range = waveform.beyond_calibration(binary);
    if (range.empty()) continue;
    return reader.warn(
        "reaches {} with spins {:.3g} and {:.3g}, but its model was calibrated for {}.",
        binary.text(), binary.spin1z, binary.spin2z, range);
  }
}

void require_power_in_band(const DataSpace& space, const Waveform& waveform, const BankRow& row,
                           const std::string& what) {
  // A few samples at least, so that the waveform has a phase evolution to speak of.
  constexpr std::size_t min_samples = 4;
  const double end_hz = waveform.end_hz(row.binary);
  if (space.sample_at(end_hz) >= space.sample_at(row.f_lower_hz) + min_samples) return;
  throw input_error(
      "{} ({}) has no power in the band: it would start at {:.4g} Hz and end at {:.4g} Hz. Use "
      "lighter binaries, another approximant, or a lower data.f_low_hz.",
      what, row.binary.text(), row.start_hz(space.grid().f_low_hz),
      std::min(end_hz, space.grid().f_high_hz));
}

void require_fits_segment(const DataSpace& space, const BankRow& row, const std::string& what) {
  const double duration_s = row.duration_s(space.grid().f_low_hz);
  if (duration_s <= space.grid().duration_s) return;
  throw input_error(
      "{} ({}) lasts {:.1f} s from {:.4g} Hz, longer than the segment. Raise data.duration_s (now "
      "{}) to {:.0f} or more, or raise data.f_low_hz.",
      what, row.binary.text(), duration_s, row.start_hz(space.grid().f_low_hz),
      space.grid().duration_s, std::ceil(duration_s));
}

}  // namespace gwchi2

#include "strain/strain_spec.hpp"

#include <algorithm>
#include <array>

#include "strain/known_events.hpp"

namespace gwchi2 {

StrainFiles StrainSpec::files(std::string key, std::vector<std::filesystem::path> paths) const {
  StrainFiles named = reading;
  named.key = std::move(key);
  named.paths = std::move(paths);
  return named;
}

StrainFiles StrainSpec::files(OptionReader& reader, std::string_view key) const {
  return files(reader.file(key).key, reader.paths(key));
}

Options strain_options() {
  return {
      {"file", "", "the files of a campaign's background; gwchi2 search takes --strain instead",
       Option::Role::verbatim},
      {"channel", "", "the channel to read, if a file has several", Option::Role::verbatim},
      {"flags", "usual", "quality bits that must be set, or clear as -NAME; or usual, or none"},
      {"segment_file", "", "a list of GPS segments, outside which the strain is left out"},
      {"veto_file", "", "a list of GPS segments to leave out"},
      {"highpass_hz", "", "the high-pass frequency; else 15, or 0.75 f_low_hz if that is lower"},
      {"pad_s", "2", "the whole seconds dropped at each end of a stretch, after the high-pass"},
      {"psd_segment_s", "4", "the length of the segments of Welch's estimate"},
      {"psd_span_s", "1024", "about how much data a search analyses with one estimate"},
      {"psd_gap_s", "", "a longer gap starts a new estimate; with several detectors it is 256"},
      {"psd_variation", "",
       "whether rankings allow for a drifting PSD; by default only with several detectors"},
      {"truncation_s", "4", "the length of the whitening filter"},
      {"gate_gps", "", "a list of times to set to zero"},
      {"gate_file", "", "PyCBC's gating file: a time, a half-width and a taper on each line"},
      {"gate_sigmas", "", "also gate every whitened sample that is this loud"},
      {"gate_s", "0.125", "how far the zeros reach on either side; they fade over 0.25 s more"},
      {"exclude_gps", "", "a list of times to keep out of a campaign's background"},
      {"exclude_known_events", "true", "whether to keep the events of O1 to O3 out of it too"},
      {"periodic", "false", "search the file as one unwindowed FFT, with the given noise curve"},
  };
}

Options own_strain_options() {
  constexpr std::array own{"file",      "channel",  "flags",    "segment_file",
                           "veto_file", "gate_gps", "gate_file"};
  Options options = strain_options();
  std::erase_if(options, [&](const Option& one) { return std::ranges::count(own, one.name) == 0; });
  for (Option& option : options) option.default_value = {};
  return options;
}

StrainSpec with_own_keys(StrainSpec shared, OptionReader& keys, SegmentFiles& files) {
  StrainFiles& reading = shared.reading;
  if (keys.has("channel")) reading.channel = keys.text("channel");
  if (keys.has("flags")) {
    const std::string flags = keys.text("flags");
    reading.flags.clear();
    for (const std::string_view flag : split(flags, " \t,")) {
      if (!same_ignoring_case(flag, "none")) reading.flags.emplace_back(flag);
    }
  }
  const auto with_file = [&](const char* key, const auto& read) {
    if (keys.has(key)) keys.attempt(key, [&] { read(keys.file(key)); });
  };
  with_file("segment_file", [&](const auto& file) { reading.segments = files.segments(file); });
  with_file("veto_file", [&](const auto& file) {
    std::ranges::copy(files.segments(file), std::back_inserter(reading.vetoes));
  });
  with_file("gate_file", [&](const auto& file) {
    std::ranges::copy(files.gates(file), std::back_inserter(shared.gates));
  });
  if (!keys.has("gate_gps")) return shared;
  for (const double gps : keys.numbers("gate_gps", allowed_gps)) {
    shared.gate_gps.push_back(gps);
    shared.gates.push_back(Gate::around(gps, shared.gate_s));
  }
  return shared;
}

StrainSpec read_strain(Section& section, SegmentFiles& files, Faults& faults) {
  Section absent = section;
  OptionReader reader(section.settings.empty() ? absent : section, strain_options(), faults);
  reader.refuse_unknown_keys();

  StrainSpec spec;
  reader.text("flags");  // so that its default is set
  if (reader.has("highpass_hz")) spec.highpass_hz = reader.number("highpass_hz", {0.01, 1e4});
  spec.pad_s = static_cast<double>(reader.integer("pad_s", 1, 256));
  spec.psd_segment_s = static_cast<double>(reader.integer("psd_segment_s", 1, 256));
  spec.psd_span_s = static_cast<double>(reader.integer("psd_span_s", 16, 16384));
  spec.truncation_s = reader.number("truncation_s", {0.25, 256});
  if (reader.has("psd_gap_s")) spec.psd_gap_s = reader.number("psd_gap_s", {0, 1e10});
  if (reader.has("psd_variation")) spec.psd_variation = reader.flag("psd_variation");
  if (reader.has("gate_sigmas")) spec.gate_sigmas = reader.number("gate_sigmas", {6, 1e9});
  spec.gate_s = reader.number("gate_s", {0, 256});
  spec = with_own_keys(std::move(spec), reader, files);

  if (reader.flag("exclude_known_events")) spec.excluded = known_events();
  if (reader.has("exclude_gps")) {
    for (const double gps : reader.numbers("exclude_gps", allowed_gps))
      spec.excluded.push_back(around_event(gps));
  }
  spec.periodic = reader.flag("periodic");
  if (spec.periodic && (!spec.gates.empty() || spec.gate_sigmas))
    reader.warn("has gates, which a periodic search ignores. Remove them, or periodic.");
  return spec;
}

}  // namespace gwchi2

#include "strain/strain_spec.hpp"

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

StrainSpec read_strain(Section& section, SegmentFiles& files, Faults& faults) {
  Section absent = section;
  OptionReader reader(section.settings.empty() ? absent : section, strain_options(), faults);
  reader.refuse_unknown_keys();

  StrainSpec spec;
  if (reader.has("channel")) spec.reading.channel = reader.text("channel");
  const std::string flags = reader.text("flags");
  for (const std::string_view flag : split(flags, " \t,")) {
    if (!same_ignoring_case(flag, "none")) spec.reading.flags.emplace_back(flag);
  }
  const auto with_file = [&](const char* key, const auto& read) {
    if (reader.has(key)) reader.attempt(key, [&] { read(reader.file(key)); });
  };
  with_file("segment_file",
            [&](const auto& file) { spec.reading.segments = files.segments(file); });
  with_file("veto_file", [&](const auto& file) { spec.reading.vetoes = files.segments(file); });
  with_file("gate_file", [&](const auto& file) { spec.gates = files.gates(file); });
  if (reader.has("highpass_hz")) spec.highpass_hz = reader.number("highpass_hz", {0.01, 1e4});
  spec.pad_s = static_cast<double>(reader.integer("pad_s", 1, 256));
  spec.psd_segment_s = static_cast<double>(reader.integer("psd_segment_s", 1, 256));
  spec.psd_span_s = static_cast<double>(reader.integer("psd_span_s", 16, 16384));
  spec.truncation_s = reader.number("truncation_s", {0.25, 256});
  if (reader.has("gate_gps")) spec.gate_gps = reader.numbers("gate_gps", allowed_gps);
  if (reader.has("gate_sigmas")) spec.gate_sigmas = reader.number("gate_sigmas", {6, 1e9});
  spec.gate_s = reader.number("gate_s", {0, 256});
  for (const double gps : spec.gate_gps) spec.gates.push_back(Gate::around(gps, spec.gate_s));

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

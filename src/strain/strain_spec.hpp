#pragma once

#include "core/options.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// Reads the lists of times that [strain] names. An InputError completes "key = value, but".
class SegmentFiles {
 public:
  virtual ~SegmentFiles() = default;

  [[nodiscard]] virtual std::vector<Gate> gates(const NamedFile& file) = 0;
  [[nodiscard]] virtual std::vector<Interval> segments(const NamedFile& file) = 0;
};

/// The [strain] section: which data are good, and how they are conditioned.
struct StrainSpec {
  StrainFiles reading;  ///< how any files are read; it names none
  std::optional<double> highpass_hz;
  double pad_s = 0;
  double psd_segment_s = 0;
  double psd_span_s = 0;
  std::optional<double> psd_gap_s;
  std::optional<bool> psd_variation;
  double truncation_s = 0;
  std::vector<double> gate_gps;
  std::vector<Gate> gates;  ///< those, and the ones of gate_file
  double gate_s = 0;
  std::optional<double> gate_sigmas;
  std::vector<Interval> excluded;  ///< from a campaign's background
  bool periodic = false;

  /// Files to be read as this section says: the ones given, or those that a key names.
  [[nodiscard]] StrainFiles files(std::string key, std::vector<std::filesystem::path> paths) const;
  [[nodiscard]] StrainFiles files(OptionReader& reader, std::string_view key) const;
};

[[nodiscard]] Options strain_options();

/// All but its key `file`. A config without the section gains no keys.
[[nodiscard]] StrainSpec read_strain(Section& section, SegmentFiles& files, Faults& faults);

/// The keys of [strain] that a [detector.NAME] section may set for itself.
[[nodiscard]] Options own_strain_options();

/// `shared`, with those keys of a reader that declares them. Its vetoes and gates are added to the
/// shared ones, and the other keys replace theirs.
[[nodiscard]] StrainSpec with_own_keys(StrainSpec shared, OptionReader& keys, SegmentFiles& files);

inline constexpr Interval allowed_gps{0, 1e10};

}  // namespace gwchi2

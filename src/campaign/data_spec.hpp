#pragma once

#include <optional>

#include "campaign/input_files.hpp"
#include "core/options.hpp"
#include "gwchi2/data_space.hpp"
#include "model/network.hpp"
#include "strain/background.hpp"

namespace gwchi2 {

/// The [data] section, and any [detector.NAME]. A network's curve and space are its mean ones.
struct DataSpec {
  NoiseCurve curve;
  DataSpace space;
  /// If strain is named. A network needs that for every detector, and this is then the shortest.
  std::shared_ptr<const Background> background = {};
  std::shared_ptr<const Network> network = {};
  std::string detector = {};  ///< the one that the config, the strain or the curve names, if any
  /// In a network, each detector's strain, or null.
  std::vector<std::shared_ptr<const Background>> backgrounds = {};
};

/// The section as strain needs it: without a duration, and perhaps without a curve.
struct BandSpec {
  Band band;
  std::optional<NoiseCurve> curve;
  std::string detector;
};

inline constexpr double max_time_samples = 1 << 24;

[[nodiscard]] Options data_options();
[[nodiscard]] Options detector_options();

/// The number of the config's [detector.NAME] sections, valid or not. With any, it is a network.
[[nodiscard]] std::size_t detector_sections(const Config& config);

/// Nothing if it adds a fault.
[[nodiscard]] std::optional<DataSpec> read_data(Config& config, const StrainSpec& strain,
                                                InputFiles& files, Faults& faults);

/// Also tells `strain` of data.detector.
[[nodiscard]] BandSpec read_band(Section& section, StrainFiles& strain, InputFiles& files,
                                 Faults& faults);

/// The curve of a section's noise_curve, asd_file or psd_file, if it has a valid one.
[[nodiscard]] std::optional<NoiseCurve> read_curve_for_strain(OptionReader& reader,
                                                              const Band& band,
                                                              std::string_view detector,
                                                              InputFiles& files);

/// The space of another section's noise_curve, asd_file or psd_file, if it has a valid one.
[[nodiscard]] std::optional<DataSpace> read_own_curve(OptionReader& reader, const Grid& grid,
                                                      std::string_view detector, InputFiles& files);

}  // namespace gwchi2

#pragma once

#include <map>

#include "campaign/input_files.hpp"
#include "model/detector.hpp"

/// The strain of several detectors, given as one list of files.
namespace gwchi2 {

/// What a [detector.NAME] section says of its strain.
struct DetectorStrain {
  const Detector* detector;
  Section* section;  ///< null if it has none
  StrainSpec spec;   ///< [strain], with the section's own keys; it reads only that detector
};

/// For each valid [detector.NAME] section, in the config's order. `shared` is [strain].
[[nodiscard]] std::vector<DetectorStrain> read_detector_strains(Config& config,
                                                                const StrainSpec& shared,
                                                                InputFiles& files, Faults& faults);

/// The files of `all` by the detectors that they name. One with the channels of several goes to
/// each of `known` that it has. The name is empty for those that do not say, or have a fault.
[[nodiscard]] std::map<std::string, std::vector<std::filesystem::path>> files_by_detector(
    const StrainFiles& all, std::span<const DetectorStrain> known, InputFiles& files);

}  // namespace gwchi2

#pragma once

#include "campaign/detector_strain.hpp"

namespace gwchi2 {

/// The files of each detector's background: those of its own key `file`, or its share of
/// strain.file. One without any has no paths.
///
/// The shares are written into the detectors' sections, in place of strain.file. So a result names
/// each detector's strain, and can be set up again without the files.
[[nodiscard]] std::vector<StrainFiles> read_background_files(
    Config& config, const StrainSpec& shared, std::span<const DetectorStrain> detectors,
    InputFiles& files, Faults& faults);

}  // namespace gwchi2

#pragma once

#include <optional>

#include "campaign/input_files.hpp"
#include "core/options.hpp"
#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// The [data] section.
struct DataSpec {
  NoiseCurve curve;
  DataSpace space;
};

[[nodiscard]] const Options& data_options();

/// Nothing if it adds a fault.
[[nodiscard]] std::optional<DataSpec> read_data(Section& section, InputFiles& files,
                                                Faults& faults);

/// The space of another section's noise_curve, asd_file or psd_file, if it has a sound one.
[[nodiscard]] std::optional<DataSpace> read_own_curve(OptionReader& reader, const Grid& grid,
                                                      InputFiles& files);

}  // namespace gwchi2

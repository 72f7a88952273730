#pragma once

#include "campaign/sensitivity/sensitivity.hpp"
#include "io/hdf5/hdf5_output.hpp"

namespace gwchi2 {

/// No more than this is written for a spec's sensitivity.
[[nodiscard]] std::uint64_t max_sensitivity_bytes(const CampaignSpec& spec);

/// Makes the group /sensitivity of a result.
void write_sensitivity(const ArrayWriter& root, const CampaignSpec& spec,
                       const Sensitivity& sensitivity);

/// One ranking's thresholds and volumes, with a row for each rate.
void write_operating_points(const ArrayWriter& group, const SensitivitySpec& asked,
                            const std::vector<OperatingPoint>& points);

}  // namespace gwchi2

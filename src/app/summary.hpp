#pragma once

#include <string>

#include "campaign/estimates.hpp"

namespace gwchi2 {

/// The closing tables of a run. With a sensitivity, each ranking's volume at each rate. Otherwise
/// P_T of each population, then P_B/P_T of each test and cut.
[[nodiscard]] std::string summary_text(const CampaignSpec& spec, const Estimates& estimates);

}  // namespace gwchi2

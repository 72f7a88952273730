#pragma once

#include <string>
#include <vector>

#include "campaign/efficiency.hpp"

namespace gwchi2 {

/// Columns of text, each as wide as its longest cell.
[[nodiscard]] std::string table_text(const std::vector<std::vector<std::string>>& rows);

/// The closing tables of a run: P_T of each population, then P_B/P_T of each test and cut.
[[nodiscard]] std::string summary_text(const CampaignSpec& spec,
                                       const std::vector<Efficiency>& efficiencies);

/// Such as "42 s" or "3 h 05 min".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace gwchi2

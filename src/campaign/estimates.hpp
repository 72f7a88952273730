#pragma once

#include "campaign/estimate/efficiency.hpp"
#include "campaign/sensitivity/sensitivity.hpp"

namespace gwchi2 {

/// All that a campaign concludes from its rows.
struct Estimates {
  std::vector<Efficiency> efficiencies;
  std::optional<Sensitivity> sensitivity;
};

}  // namespace gwchi2

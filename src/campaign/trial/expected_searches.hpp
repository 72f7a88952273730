#pragma once

#include "campaign/spec.hpp"

namespace gwchi2 {

/// How a campaign's trials will use the engine of one detector, which has these rankings.
[[nodiscard]] ExpectedSearches expected_searches(const CampaignSpec& spec,
                                                 std::span<const Ranking> rankings);

}  // namespace gwchi2

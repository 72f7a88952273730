#pragma once

#include <string_view>

#include "parallel/world.hpp"

namespace gwchi2 {

struct CampaignSpec;

/// Throws InputError on every rank if some rank can never have `bytes` more: beyond its own limit,
/// or with the others on its node beyond the node's memory or their control group's.
void require_memory(const World& world, double bytes, std::string_view remedy);

/// The same for a campaign's trials, tests and rankings, which every rank needs however many there
/// are.
void require_memory(const World& world, const CampaignSpec& spec);

/// The same with the filters of one of that many slices of its bank too.
void require_memory(const World& world, const CampaignSpec& spec, int slices);

/// The fewest slices with which the filters take at most half the memory that each rank has to
/// spare, or else one for each rank. It divides the number of ranks.
[[nodiscard]] int slices_that_fit(const World& world, const CampaignSpec& spec);

}  // namespace gwchi2

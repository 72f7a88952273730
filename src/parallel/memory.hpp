#pragma once

#include <string_view>

#include "parallel/world.hpp"

namespace gwchi2 {

struct CampaignSpec;

/// Throws InputError on every rank if some rank can never have `bytes` more: beyond its own limit,
/// or with the others on its node beyond the node's memory or their control group's.
void require_memory(const World& world, double bytes, std::string_view remedy);

/// The same for a campaign's trials.
void require_memory(const World& world, const CampaignSpec& spec);

}  // namespace gwchi2

#pragma once

#include <filesystem>

#include "campaign/spec.hpp"
#include "io/hdf5/hdf5.hpp"

/// A ranking's caveat shows only when it is built. A result stores it for those who do not build
/// it.
namespace gwchi2 {

/// `group` is the ranking's, under a population.
void write_caveat(const hdf5::Group& group, const RankingSpec& ranking);

/// From a result of that spec, which has been verified.
void recall_caveats(const std::filesystem::path& result, CampaignSpec& spec);

}  // namespace gwchi2

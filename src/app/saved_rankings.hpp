#pragma once

#include "app/output_claim.hpp"
#include "app/setup.hpp"

/// All the rows of a campaign must come from one training of each learnt ranking. So the run folder
/// and then the result keep its file, which any build reads. Every rank makes the same calls.
namespace gwchi2 {

/// Gives the setup the rankings that the earlier work at the output has trained, if there is any.
void recall_rankings(const World& world, const OutputClaim& claim, Setup& setup);

/// Adds the campaign's trained rankings to `inputs`, and saves them in the run folder. Journals
/// that may have come from another training are discarded.
void save_rankings(const World& world, const OutputClaim& claim, const Campaign& campaign,
                   StoredInputs& inputs);

}  // namespace gwchi2

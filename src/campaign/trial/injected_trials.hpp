#pragma once

#include "campaign/trial/observatory.hpp"

namespace gwchi2 {

/// Draws a batch's trials, and finds the norm of each injection. A trigger_snr takes a search.
[[nodiscard]] std::vector<Outcome> injected_trials(const CampaignSpec& spec, const Batch& batch,
                                                   BatchSearch& search);
/// The same for trials that need not follow one another.
[[nodiscard]] std::vector<Outcome> injected_trials(const CampaignSpec& spec,
                                                   const Population& population,
                                                   std::span<const std::uint64_t> trials,
                                                   BatchSearch& search);

}  // namespace gwchi2

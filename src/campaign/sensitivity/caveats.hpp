#pragma once

#include <span>
#include <string>
#include <vector>

#include "campaign/sensitivity/sensitivity.hpp"

/// What a campaign's volumes cannot tell.
namespace gwchi2 {

/// Gives the spec's rankings the caveats that they have once they are built. Warns of a likelihood
/// ratio that is not the limit of the spec's volumes.
void take_caveats(std::span<const Ranking> built, CampaignSpec& spec, Faults& faults);

// The rest need a spec with a sensitivity.

/// Why the background cannot measure a false-alarm rate, with the counts that it needs. Empty if it
/// can. `trials` and `alarms_per_event` have each population's: see FalseAlarms.
[[nodiscard]] std::string out_of_reach(const CampaignSpec& spec,
                                       std::span<const std::uint64_t> trials,
                                       std::span<const double> alarms_per_event, double per_year);

/// What the config alone shows, a sentence or two each.
[[nodiscard]] std::vector<std::string> caveats_before_trials(const CampaignSpec& spec);

/// What the background lacks.
[[nodiscard]] std::vector<std::string> caveats_on_background(const CampaignSpec& spec);

/// What a ranking's thresholds and volumes show. `points` has one for each rate.
[[nodiscard]] std::vector<std::string> caveats_on_ranking(const CampaignSpec& spec,
                                                          std::size_t ranking,
                                                          std::span<const OperatingPoint> points);

}  // namespace gwchi2

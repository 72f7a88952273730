#pragma once

#include "campaign/spec.hpp"

/// What a config says about ranking a network in coincidence.
namespace gwchi2 {

/// Whether it has both [detector.NAME] and [ranking.LABEL] sections, valid or not.
[[nodiscard]] bool is_coincident(const Config& config);

/// Nothing unless the config is coincident. Refuses what such a campaign cannot do, and warns of
/// keys that have no use.
[[nodiscard]] std::optional<CoincidenceSpec> read_campaign_coincidence(Config& config,
                                                                       const SearchSpec& search,
                                                                       const Rankings& rankings,
                                                                       Faults& faults);

/// Gives `partners` to the populations whose trials are events in one detector, and spreads the
/// noise's tail over the detectors.
void read_partners(Config& config, const Network* network, std::vector<Population>& populations,
                   Faults& faults);

/// Undoes that, for a coincident config that serves another purpose, such as making a stream.
void drop_partners(std::vector<Population>& populations);

/// For a spec with a coincidence.
[[nodiscard]] CoincidenceTest coincidence_test_of(const CampaignSpec& spec);

/// For a config that is not of detectors in coincidence. `when` completes "has no use".
void warn_of_unused_coincidence(Config& config, std::string_view when, Faults& faults);

}  // namespace gwchi2

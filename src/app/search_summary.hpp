#pragma once

#include "app/search_setup.hpp"
#include "parallel/trigger_reduction.hpp"

/// What gwchi2 search prints when it ends.
namespace gwchi2 {

/// One detector's best triggers.
[[nodiscard]] std::string trigger_summary(const StrainSearchSpec& spec, const SearchPlan& plan,
                                          const TriggerReduction& triggers);

/// The best candidates of several under the first ranking, and any volumes.
[[nodiscard]] std::string coincidence_summary(const CoincidenceContents& contents);

/// How long each set of several detectors is searched.
[[nodiscard]] std::string live_time_text(const SearchSpecs& specs, const LiveTimes& live);

}  // namespace gwchi2

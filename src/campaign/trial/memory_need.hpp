#pragma once

#include "campaign/spec.hpp"

namespace gwchi2 {

/// What the fast engine keeps for each template, in each of its plans.
inline constexpr double filter_bytes_per_template = 2900;

/// The bytes that a rank will take for a campaign. They err on the low side, so that a campaign
/// which could run is not refused. A bank that is not yet placed counts as empty.
struct MemoryNeed {
  explicit MemoryNeed(const CampaignSpec& spec);

  /// On each rank, if the bank has that many slices.
  [[nodiscard]] double bytes(int slices) const { return unsliced_bytes() + filter_bytes / slices; }
  /// The part that no slicing lowers.
  [[nodiscard]] double unsliced_bytes() const { return trial_bytes + test_bytes; }

  double trial_bytes = 0;    ///< a batch of trials, and the search's working memory
  double filter_bytes = 0;   ///< the fast engine's, for the whole bank
  double test_bytes = 0;     ///< the tests and the rankings
  std::string largest_test;  ///< the section that takes the most of those
};

}  // namespace gwchi2

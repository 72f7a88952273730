#pragma once

#include <vector>

#include "core/shared_work.hpp"
#include "search/ratio_filter.hpp"

namespace gwchi2 {

/// Templates whose SNR series all come from that of one reference chirp.
struct FilterGroup {
  Vector reference;
  std::vector<RatioFilter> members;
  std::vector<float> envelope;  ///< the greatest modulus of their responses, at each position
  std::int64_t least_lag = 0;
  std::int64_t greatest_lag = 0;
};

/// The templates that are screened at one reduced rate.
struct Tier {
  Baseband baseband;
  std::vector<FilterGroup> groups;
  std::vector<std::size_t> direct;  ///< filtered in full, since no group pays for them
};

/// How the fast engine screens a bank. It depends on the bank alone, never on a timing.
struct FilterPlan {
  FilterPlan(const Bank& bank, SharedWork& work);

  SubBands bands;
  LaneFft block_fft;
  std::vector<Tier> tiers;           ///< by rising rate
  std::vector<std::size_t> tier_of;  ///< for each template
};

}  // namespace gwchi2

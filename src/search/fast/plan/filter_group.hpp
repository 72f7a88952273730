#pragma once

#include <array>
#include <vector>

#include "search/fast/plan/ratio_filter.hpp"
#include "search/fast/plan/reference_chirp.hpp"
#include "search/fast/plan/tail_filter.hpp"

namespace gwchi2 {

/// One template of a FilterGroup. The response of its RatioFilter is kept in a FilterPair.
struct GroupMember {
  std::size_t template_index;
  std::int64_t lag;
  ErrorBound error;
  TailFilter tail;  ///< empty unless the group is split and the template reaches so far

  void serialize(auto& archive) { archive(template_index, lag, error, tail); }
};

/// A member with its filter, before it joins a group.
struct FittedMember {
  GroupMember member;
  RatioFilter filter;
};

/// The responses of two members, divided by their group's envelope and rounded to 16 bits.
struct FilterPair {
  std::array<ComplexInt16Pair, RatioFilter::block> response;
};

/// Templates whose SNR series all come from that of one reference chirp. If the group is *split*,
/// that holds for their low bands, and their tails are added later.
struct FilterGroup {
  /// Sets all that follows from the members.
  void take(std::vector<FittedMember> fitted);

  [[nodiscard]] bool is_split() const { return crossover != nullptr; }
  [[nodiscard]] std::int64_t overlap() const { return RatioFilter::overlap(taps); }
  /// The number of samples that a block gives.
  [[nodiscard]] std::int64_t block_step() const {
    return static_cast<std::int64_t>(RatioFilter::block) - overlap();
  }

  std::size_t size = 0;  ///< of its baseband
  std::size_t taps = 0;
  ReferenceChirp reference;
  std::vector<GroupMember> members;  ///< by rising lag
  std::vector<FilterPair> pairs;     ///< pair i holds members 2 i and 2 i + 1
  std::vector<float> envelope;       ///< the greatest modulus of the responses, at each frequency
  float max_tap_sum = 0;             ///< the greatest RatioFilter::tap_sum
  std::vector<float> max_norms;      ///< the greatest norm of the templates, in each sub-band

  // These are not sent: each rank's FilterPlan sets its own.
  const Baseband* baseband = nullptr;
  const Crossover* crossover = nullptr;  ///< null unless it is split
  Vector kept_reference;                 ///< empty if all of them would take much memory

  void serialize(auto& archive) {
    archive(size, taps, reference, members, pairs, envelope, max_tap_sum, max_norms);
  }
};

}  // namespace gwchi2

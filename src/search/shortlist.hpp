#pragma once

#include <cstdint>
#include <vector>

#include "search/engine.hpp"

namespace gwchi2 {

/// Fine samples of one template, any of which may be the loudest point of the search.
struct Candidate {
  std::size_t template_index;
  Window samples;  ///< may run past the segment's ends
  float ceiling;   ///< no SNR here is greater
};

/// The points of one segment's search that screening could not rule out.
class Shortlist {
 public:
  /// A template with more points than this is cheaper to screen again, exactly.
  static constexpr std::int64_t most_points = 48;

  /// `floor` is an SNR that some point is known to reach.
  void add(const Candidate& candidate, float floor);

  /// Drops all that lies below `floor`, and takes out the templates that have too many points left.
  /// What is added from then on is taken to be exact, and is kept however much there is.
  [[nodiscard]] std::vector<std::size_t> take_crowded(float floor);

  /// Measures the candidates from the highest ceiling down, until none can beat `best`.
  [[nodiscard]] Trigger loudest(const Bank& bank, const Segment& segment, Trigger best);

 private:
  /// Drops all that lies below `floor`, and merges each crowded template into one candidate.
  void compact(float floor);

  std::vector<Candidate> candidates_;
  std::size_t compact_at_ = 1024;
  bool merging_ = true;
};

}  // namespace gwchi2

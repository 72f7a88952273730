#pragma once

#include <array>
#include <limits>

#include "ranking/coincidence.hpp"

namespace gwchi2 {

/// A coincidence of a search, in any time slide.
struct CoincidentEvent {
  struct Member {
    double gps = -1;  ///< -1 if the detector has no part in it
    float value = -std::numeric_limits<float>::infinity();
    float snr = 0;
  };

  double value = 0;
  /// Its set's first detector is moved back by this many steps. It is 0 for a candidate.
  std::int64_t slide = 0;
  double gps = 0;     ///< the mean of its triggers' times, on the first detector's clock
  double weight = 1;  ///< the number of events that it stands for
  std::uint32_t template_index = 0;
  std::uint32_t set = 0;
  std::array<Member, CoincidenceTest::max_detectors> members;
};

/// The events that are the best of their slide within `cluster_s` on either side, in order of slide
/// and then of time. Of equals the earliest is the best.
[[nodiscard]] std::vector<CoincidentEvent> clustered(std::vector<CoincidentEvent> events,
                                                     double cluster_s);

/// Keeps the `count` of highest value, from the highest down.
void keep_loudest(std::size_t count, std::vector<CoincidentEvent>& events);

}  // namespace gwchi2

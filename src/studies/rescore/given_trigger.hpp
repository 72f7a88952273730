#pragma once

#include <cstdint>

namespace gwchi2 {

/// A trigger that another pipeline found.
struct GivenTrigger {
  double gps = 0;
  double snr = 0;            ///< as that pipeline measured it
  double psd_variation = 1;  ///< likewise
  std::uint64_t template_index = 0;
  std::uint64_t file = 0;     ///< among those that are rescored
  std::uint64_t row = 0;      ///< in that file
  std::uint64_t segment = 0;  ///< of its detector's SearchPlan
};

}  // namespace gwchi2

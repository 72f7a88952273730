#pragma once

#include <cstdint>

#include "core/interval.hpp"

namespace gwchi2 {

/// A probability estimated from counts.
struct Proportion {
  double value;
  Interval interval;  ///< Jeffreys' 95% interval; it reaches 0 or 1 where the value does
};

/// For at least one trial.
[[nodiscard]] Proportion proportion(std::uint64_t successes, std::uint64_t trials);

}  // namespace gwchi2

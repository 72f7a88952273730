#pragma once

#include <span>

namespace gwchi2 {

/// The exact median of one or more powers, which are not negative. It overwrites them.
[[nodiscard]] double median_power(std::span<double> powers);

}  // namespace gwchi2

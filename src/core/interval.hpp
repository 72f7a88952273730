#pragma once

namespace gwchi2 {

/// The real numbers from `low` to `high`, ends included.
struct Interval {
  double low = 0;
  double high = 0;

  [[nodiscard]] bool contains(double value) const { return low <= value && value <= high; }

  /// The point `fraction` of the way from low to high.
  [[nodiscard]] double at(double fraction) const { return low + fraction * (high - low); }
};

}  // namespace gwchi2

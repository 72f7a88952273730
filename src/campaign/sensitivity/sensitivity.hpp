#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "campaign/estimate/shared_rows.hpp"

namespace gwchi2 {

/// A value with its 95% interval. They are not numbers where nothing can be said.
struct IntervalEstimate {
  static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

  double value = unknown;
  Interval interval{unknown, unknown};
};

/// The volume of space in which a ranking finds some signals.
struct Volume {
  IntervalEstimate gpc3;
  IntervalEstimate ratio;  ///< to the baseline's, on the same trials
};

/// A ranking at one false-alarm rate.
struct OperatingPoint {
  bool is_in_reach = false;
  /// The lowest value above which the background has no more than that rate.
  double threshold = IntervalEstimate::unknown;
  Volume overall;
  std::vector<Volume> by_mass;
};

/// How far a search sees under each ranking. The intervals come from resampling the signals and
/// the background together, and finding each threshold anew.
struct Sensitivity {
  std::vector<std::vector<OperatingPoint>> points;  ///< by ranking, and then by rate
  std::vector<std::string> caveats;
};

/// Nothing if the spec asks for none.
[[nodiscard]] std::optional<Sensitivity> estimate_sensitivity(const CampaignSpec& spec,
                                                              SharedRows& rows);

}  // namespace gwchi2

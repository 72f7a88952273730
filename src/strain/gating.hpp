#pragma once

#include "strain/strain.hpp"

/// Finds the gates that remove every loud sample of whitened strain.
namespace gwchi2 {

/// The loud samples within one sixteenth of a GPS second.
struct LoudCell {
  std::int64_t index;  ///< of that sixteenth
  double first_gps;
  double last_gps;
  double peak_gps;
  double peak;
};

/// For the samples within `gps` whose size is `sigmas` or more, in order of time.
[[nodiscard]] std::vector<LoudCell> loud_cells(const TimeSeries& white, double sigmas,
                                               Interval gps);

/// The loud cells of all the strain, in order of time, once it has these gates and is whitened.
using LoudCellFinder = std::function<std::vector<LoudCell>(std::span<const Gate>)>;

/// Gates whose zeros reach `half_width_s` beyond the loud samples, in order of time.
///
/// A very loud glitch makes the whitening filter ring for `ringing_s` on either side, and gating
/// all of that would waste good data. So the loudest cells are gated first, and the rest only if
/// they are still loud afterwards.
[[nodiscard]] std::vector<Gate> gates_for(const LoudCellFinder& find, double half_width_s,
                                          double ringing_s);

}  // namespace gwchi2

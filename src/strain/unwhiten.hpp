#pragma once

#include "gwchi2/data_space.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// The strain of a whitened vector, over the segment that starts at `start_gps`.
[[nodiscard]] TimeSeries as_strain(const DataSpace& space, const Vector& whitened,
                                   double start_gps);

}  // namespace gwchi2

#pragma once

#include <complex>
#include <vector>

#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// space.correlation(x, h, n step_s) for n from -count to count, without 0, at a third of the cost.
[[nodiscard]] std::vector<std::complex<double>> correlations_around(const DataSpace& space,
                                                                    const Vector& x,
                                                                    const Vector& h, double step_s,
                                                                    std::size_t count);

}  // namespace gwchi2

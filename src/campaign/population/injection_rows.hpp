#pragma once

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// The rows of a population's file of injections, as the data's detectors see them. Without a file
/// there are none. In one detector, the column `response` has each row's hypot(F+, Fx).
/// `has_distances` says whether the section replaces the file's.
[[nodiscard]] JointPrior read_injection_file(OptionReader& reader, const PopulationContext& context,
                                             bool has_distances);

}  // namespace gwchi2

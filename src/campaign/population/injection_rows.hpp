#pragma once

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// The rows of a population's file of injections, as the data's detectors see them. Without a file
/// there are none, and a network's signals are isotropic by default.
[[nodiscard]] JointPrior read_injection_file(OptionReader& reader,
                                             const PopulationContext& context);

}  // namespace gwchi2

#pragma once

#include "campaign/population/kind.hpp"

namespace gwchi2 {

[[nodiscard]] Options glitch_table_options();

/// The rows with the chosen labels and a frequency in the band, if the population names a table of
/// glitches.
[[nodiscard]] JointPrior read_glitch_table(OptionReader& reader, const PopulationContext& context);

}  // namespace gwchi2

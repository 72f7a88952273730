#pragma once

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// What a kind of glitch takes from a table.
struct TableUse {
  TableColumns columns;
  std::string_view frequency;  ///< the parameter that places a glitch in the band
  /// Whether a row's glitch lies outside the band, given the value of any of its columns. That is
  /// NaN for a column that is not used.
  bool (*is_beyond)(const Grid& grid, const std::function<double(std::string_view)>& value);
};

/// The columns of Gravity Spy's and Omicron's tables, for a glitch of some f0_hz and q.
[[nodiscard]] TableUse frequency_and_q();

/// For such a glitch.
void warn_of_f0_beyond_band(OptionReader& keys, const SourceContext& context);

[[nodiscard]] Options glitch_table_options();

/// The chosen rows that lie in the band, if the population names a table of glitches.
[[nodiscard]] JointPrior read_glitch_table(OptionReader& reader, const PopulationContext& context,
                                           const TableUse& use);

}  // namespace gwchi2

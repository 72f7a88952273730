#pragma once

#include "campaign/population/glitch_table.hpp"

namespace gwchi2 {

/// The joint distribution of one class of real glitches: a mixture, in two parameters of their
/// shape, their SNR and their phase.
///
/// Each of the first three lies in a range. Its coordinate is the normal quantile of how far along
/// that range its logarithm is. In those coordinates each component is a Gaussian.
struct GlitchClass {
  static constexpr std::size_t dimensions = 3;

  struct Component {
    double weight;
    std::array<double, dimensions> mean;
    /// The rows of the lower triangle of its covariance's Cholesky factor.
    std::array<double, dimensions*(dimensions + 1) / 2> factor;
    /// The phase is normal, and with this chance has pi added to it.
    double phase_mean_rad;
    double phase_deviation_rad;
    double flip_chance;
  };

  std::string_view name;
  std::string_view kind;
  std::array<std::string_view, dimensions> parameters;
  std::array<Interval, dimensions> ranges;
  std::vector<Component> components;
};

[[nodiscard]] const std::vector<GlitchClass>& glitch_classes();

/// The key class, and those of a table.
[[nodiscard]] Options class_or_table_options(std::string_view help_for_class);

/// Reads whichever of the two is set, for a population of this kind. A class is drawn only where
/// its first parameter is at least `min_first`.
[[nodiscard]] JointPrior read_class_or_table(OptionReader& reader, const PopulationContext& context,
                                             std::string_view kind, const TableUse& use,
                                             double min_first = 0);

}  // namespace gwchi2

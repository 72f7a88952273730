#pragma once

#include "campaign/population/population.hpp"

namespace gwchi2 {

/// Weighs a population's signals as sources that fill space evenly. The sensitive volume is the
/// mean over its trials of gpc3 [the signal is found].
struct VolumePrior {
  /// Why the population cannot measure a volume, and the remedy. Then nothing else is set.
  std::string obstacle;
  std::string_view geometry;  ///< euclidean or comoving
  /// The volume of space that a trial stands for. `snr` is its injection's norm.
  std::function<double(const Injection& injection, double snr)> gpc3;
  /// The SNRs that the same source would have at the far and the near end of the prior.
  std::function<Interval(const Injection& injection)> snr_range;

  /// For a population of signals, and a reader of its section.
  [[nodiscard]] static VolumePrior read(OptionReader& keys, const Population& population);

  /// Gives the population its column volume_gpc3, unless there is an obstacle.
  void add_column(Population& population) const;
};

}  // namespace gwchi2

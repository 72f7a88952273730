#pragma once

#include "strain/strain.hpp"

namespace gwchi2 {

/// The variance of a typical template's SNR over the last 8 s, where the PSD would give 1. It is
/// PyCBC's measure of a drifting PSD. Mozzon et al., arXiv:2002.09407.
class PsdVariation {
 public:
  /// The strain that it needs around a time. Nearer than that to an end of the strain it is 1.
  static constexpr Interval reach_s{-16, 8};
  static constexpr Interval band_hz{20, 480};
  static constexpr double min_trusted = 0.65;

  /// From whole seconds of strain, from a WhiteningFilter with the inspiral's weighting.
  explicit PsdVariation(const TimeSeries& filtered);

  /// It is 1 where it would be too low to be trusted, as near a gate.
  [[nodiscard]] double at(double gps) const;

 private:
  double first_gps_;
  std::vector<double> each_second_;
};

}  // namespace gwchi2

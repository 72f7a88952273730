#pragma once

#include <map>
#include <vector>

#include "gwchi2/noise_curve.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// From 1 down to 0, as `position` goes from 0 to 1.
[[nodiscard]] double quarter_wave(double position);

/// Whitens strain of any length, by transforms of overlapping blocks. It keeps its gains, so one
/// that is used again is cheaper.
class WhiteningFilter {
 public:
  enum class Weighting : std::uint8_t {
    /// The result has the PSD of unit white noise in the band.
    none,
    /// The same, times f^(-7/6) / sqrt(S) in PsdVariation's band. Noise then has unit variance.
    inspiral,
  };

  struct Settings {
    double rate_hz;
    Interval band_hz;
    double overlap_s;  ///< the strain that a block has on either side of its result
    double fade_s;     ///< at the ends of a block, and of the series
  };

  /// The curve must outlive it.
  WhiteningFilter(const Settings& settings, const NoiseCurve& curve, Weighting weighting)
      : settings_(settings), curve_(&curve), weighting_(weighting) {}

  [[nodiscard]] TimeSeries operator()(const TimeSeries& series);

 private:
  [[nodiscard]] std::vector<double> gains_for(double block_s) const;

  Settings settings_;
  const NoiseCurve* curve_;
  Weighting weighting_;
  std::map<double, std::vector<double>> gains_;  // by the length of a block, which is a power of 2
};

}  // namespace gwchi2

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "numeric/fft/zoom_fft.hpp"
#include "ranking/limit/mixture.hpp"

namespace gwchi2 {

/// The squared SNRs, or powers, of a mixture's points over a stretch of time.
///
/// The data are filtered through the basis, at evenly spaced times that suit the shapes' bandwidth.
/// The scouts are formed at all those times, and the other points only where a scout is loud.
/// It holds working memory. Copies share the rest.
class PointFilter {
 public:
  /// `times_s` are from the segment's start, and wrap around its ends.
  PointFilter(const Mixture& mixture, const DataSpace& space, Interval times_s);

  /// The number of times, and the stretch that they stand for.
  [[nodiscard]] std::size_t times() const { return grid_.times; }
  [[nodiscard]] double length_s() const { return static_cast<double>(times()) * grid_.step_s; }
  [[nodiscard]] std::size_t points() const { return fixed_->points; }

  /// Filters the data. Returns the greatest power of any scout.
  double load(const Vector& data);

  /// Keeps the times at which some point may be above that SNR.
  void keep_above(double snr);

  /// For each kept time, the powers of the simd_lanes() points from `first`, a multiple of that. A
  /// row of zeros stands on either side of each run of times. Valid until the next call.
  [[nodiscard]] std::span<const PerLane> powers(std::size_t first);
  /// The time of one of those rows.
  [[nodiscard]] double time_s(std::size_t row) const;

 private:
  struct TimeGrid {
    std::size_t zoom;    ///< the size of the ZoomFft's grid
    std::size_t period;  ///< the number of steps in the segment
    std::size_t times;
    double step_s;
    double first_s;
  };
  struct Fixed {
    DataSpace space;
    std::vector<LaneSeries> basis;
    std::size_t samples;
    std::vector<LaneSeries> point_blocks;
    std::size_t points;
    std::size_t scouts;
    double scout_match;
  };

  static TimeGrid time_grid(const Mixture& mixture, const DataSpace& space, Interval times_s);
  void filter_times(const Vector& data, std::size_t first, std::size_t count);

  std::shared_ptr<const Fixed> fixed_;
  TimeGrid grid_;
  ZoomFft fft_;
  LaneSeries series_;
  FloatRows coordinates_;  // of the data at each time
  std::vector<float> of_scouts_;
  std::vector<std::complex<float>> kept_;
  std::vector<std::size_t> kept_times_;
  std::vector<PerLane> powers_;
};

/// A peak of a power between its samples, from the parabola through three logarithms.
struct PowerPeak {
  double power;
  /// Minus the second difference of the logarithm. It is 0 if the samples do not resolve a peak,
  /// and then the power is the middle one.
  double bend = 0;

  /// The middle sample must be the greatest.
  [[nodiscard]] static PowerPeak through(float before, float middle, float after);
};

/// The greatest in each lane.
[[nodiscard]] PerLane greatest_powers(std::span<const PerLane> powers);

}  // namespace gwchi2

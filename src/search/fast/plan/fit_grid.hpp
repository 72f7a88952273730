#pragma once

#include <span>
#include <vector>

#include "model/chirp_tables.hpp"
#include "search/fast/error_bound.hpp"

namespace gwchi2 {

/// The frequency samples at which filters are fitted: a few in each hertz, called *points*.
///
/// A filter is short, and so is the ratio of two chirps that it can turn into each other. Both
/// vary so slowly with frequency that the points show all of them, however long the segment is.
/// Each point is weighted by the power that a chirp has around it, so lines in the noise count.
class FitGrid {
 public:
  /// The sub-bands must outlive it.
  FitGrid(const DataSpace& space, const ChirpTables& tables, const SubBands& bands);

  /// Point j is sample j step() of a Vector. The step is a power of 2.
  [[nodiscard]] std::size_t step() const { return step_; }
  /// The number of points among a Vector's first `samples`.
  [[nodiscard]] std::size_t points_in(std::size_t samples) const {
    return (samples + step_ - 1) / step_;
  }
  /// The longest filter or delay that the points show well, in the coarse samples of a baseband of
  /// this size. A delay four times as long would look like none.
  [[nodiscard]] std::size_t longest_filter(std::size_t size) const { return size / step_ / 4; }

  /// x at the points, weighted so that scalar products of similar chirps stay as they were.
  [[nodiscard]] Vector thinned(const Vector& x) const;
  /// The thinned amplitude of a chirp, and its norms in the sub-bands.
  [[nodiscard]] const Vector& amplitude() const { return amplitude_; }
  [[nodiscard]] std::span<const float> amplitude_norms() const { return amplitude_norms_; }

  /// Bounds the sub-bands' norms of the residual of a filter, from its thinned form and that of its
  /// target h.
  [[nodiscard]] std::vector<float> residual_norms(const Vector& residual, const Vector& h) const;

 private:
  /// The part of a point's weight that lies in a sub-band.
  struct Share {
    std::size_t point;
    std::size_t band;
    float share;
  };

  const SubBands* bands_;
  std::size_t step_ = 1;
  std::vector<float> scales_;  // of each point
  Vector amplitude_;
  std::vector<float> amplitude_norms_;
  std::vector<Share> shares_;  // by rising point
};

}  // namespace gwchi2

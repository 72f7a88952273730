#pragma once

#include <cstdint>
#include <vector>

#include "ranking/limit/shape_sample.hpp"

namespace gwchi2 {

/// Unit shapes that stand for a sample's, found by k-means. The distance of a shape from a point is
/// 1 - |overlap|^2, so phases do not count.
class ShapePoints {
 public:
  /// It starts with no points. The sample must outlive it.
  ShapePoints(const ShapeSample& sample, std::uint64_t seed);

  /// Adds points where the fit is worst, and then moves all to the centres of their shapes. It ends
  /// with fewer than `count` if the fitted shapes have no use for more.
  void grow_to(std::size_t count);

  /// In the sample's basis.
  [[nodiscard]] const FloatRows& points() const { return points_; }
  /// The point that stands for a shape.
  [[nodiscard]] std::size_t nearest(std::size_t shape) const { return nearest_[shape]; }
  /// The share of a shape's energy that its point misses.
  [[nodiscard]] double missed(std::size_t shape) const;

 private:
  /// False if it added none.
  bool add_points(std::size_t count);
  /// Lets each shape take a nearer point, from `first` on.
  void assign_from(std::size_t first);
  void move_to_centres();

  const ShapeSample* sample_;
  std::uint64_t seed_;
  FloatRows points_;
  std::vector<std::size_t> nearest_;
  std::vector<float> overlaps_;  // squared, and within the basis
};

}  // namespace gwchi2

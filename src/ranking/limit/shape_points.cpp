#include "ranking/limit/shape_points.hpp"

#include <algorithm>
#include <cmath>

#include "core/random.hpp"

namespace gwchi2 {

ShapePoints::ShapePoints(const ShapeSample& sample, std::uint64_t seed)
    : sample_(&sample),
      seed_(seed),
      points_(0, sample.coordinates.columns()),
      nearest_(sample.shapes.size()),
      overlaps_(sample.shapes.size()) {}

double ShapePoints::missed(std::size_t shape) const {
  return std::max(1 - overlaps_[shape] * sample_->shapes[shape].in_basis, 0.0);
}

void ShapePoints::grow_to(std::size_t count) {
  constexpr int moves = 5;
  while (points_.rows() < count) {
    // Points that are added together do not know of each other, so they must be a small share.
    const std::size_t together = std::clamp<std::size_t>(points_.rows() / 8, 1, max_lanes);
    if (!add_points(std::min(together, count - points_.rows()))) break;
  }
  for (int move = 0; move < moves; ++move) move_to_centres();
}

bool ShapePoints::add_points(std::size_t count) {
  constexpr double rounding = 1e-5;
  std::vector<double> summed(sample_->fitted);
  double sum = 0;
  for (std::size_t n = 0; n < summed.size(); ++n) {
    const DrawnShape& shape = sample_->shapes[n];
    const double distance = 1.0 - overlaps_[n];
    if (distance > rounding)
      sum += shape.weight * shape.in_basis * std::pow(distance / shape.resemblance.difference, 2);
    summed[n] = sum;
  }
  if (!(sum > 0)) return false;

  const std::size_t first = points_.rows();
  std::vector<std::complex<float>> values = points_.values();
  for (std::size_t point = first; point < first + count; ++point) {
    const double drawn = sum * RandomStream(seed_, "points of the limit", point).uniform("shape");
    const auto shape = sample_->coordinates.row(
        static_cast<std::size_t>(std::ranges::lower_bound(summed, drawn) - summed.begin()));
    values.insert(values.end(), shape.begin(), shape.end());
  }
  points_ = {first + count, points_.columns(), values.data()};
  assign_from(first);
  return true;
}

void ShapePoints::assign_from(std::size_t first) {
  std::vector<PerLane> overlaps;
  for (const LaneSeries& block : in_lanes(points_.some_rows(first, points_.rows() - first))) {
    squared_overlaps(block, sample_->coordinates.values(), points_.columns(), overlaps);
    for (std::size_t n = 0; n < overlaps.size(); ++n) {
      for (std::size_t lane = 0; lane < block.lanes(); ++lane) {
        if (overlaps[n][lane] <= overlaps_[n]) continue;
        overlaps_[n] = overlaps[n][lane];
        nearest_[n] = first + lane;
      }
    }
    first += block.lanes();
  }
}

void ShapePoints::move_to_centres() {
  // One step of the power method, towards the leading singular vector of each point's shapes.
  FloatRows sums(points_.rows(), points_.columns());
  for (std::size_t n = 0; n < sample_->fitted; ++n) {
    const auto shape = sample_->coordinates.row(n);
    const std::complex<float> factor = static_cast<float>(sample_->shapes[n].importance()) *
                                       overlap_of(points_.row(nearest_[n]), shape);
    for (std::size_t k = 0; k < shape.size(); ++k) sums(nearest_[n], k) += factor * shape[k];
  }
  std::vector<std::complex<float>> values;
  for (std::size_t point = 0; point < sums.rows(); ++point) {
    const float length = std::sqrt(overlap_of(sums.row(point), sums.row(point)).real());
    if (length < 1e-15) continue;  // it stands for nothing
    for (const std::complex<float> value : sums.row(point)) values.push_back(value / length);
  }
  points_ = {values.size() / sums.columns(), sums.columns(), values.data()};
  std::ranges::fill(overlaps_, 0);
  std::ranges::fill(nearest_, 0);
  assign_from(0);
}

}  // namespace gwchi2

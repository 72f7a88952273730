#include "search/fast/plan/fit_grid.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

/// There are at least this many points in each hertz, and fewer than twice as many.
constexpr double min_points_per_hz = 4;

/// Between two points a residual can be a little greater than at either.
constexpr float allowance_between_points = 1.1F;

}  // namespace

FitGrid::FitGrid(const DataSpace& space, const ChirpTables& tables, const SubBands& bands)
    : bands_(&bands), amplitude_norms_(bands.size()) {
  while (space.grid().duration_s >= 2 * min_points_per_hz * static_cast<double>(step_)) step_ *= 2;
  const std::size_t points = points_in(bands.edge(bands.size()));

  // Each sample's power is divided between the points on either side of it.
  std::vector<double> weights(points);
  for (std::size_t band = 0; band < bands.size(); ++band) {
    const std::size_t first = bands.edge(band) / step_;
    const std::size_t last = std::min(points_in(bands.edge(band + 1) - 1), points - 1);
    std::vector<double> powers(last + 1 - first);
    for (std::size_t k = bands.edge(band); k < bands.edge(band + 1); ++k) {
      const double power = std::pow(double{tables.amplitude()[k]}, 2);
      const double beyond = static_cast<double>(k % step_) / static_cast<double>(step_);
      powers[k / step_ - first] += (1 - beyond) * power;
      powers[std::min(k / step_ + 1, last) - first] += beyond * power;
    }
    for (std::size_t point = first; point <= last; ++point) {
      weights[point] += powers[point - first];
      shares_.push_back({point, band, static_cast<float>(powers[point - first])});
    }
    amplitude_norms_[band] =
        static_cast<float>(std::sqrt(tables.power_between(bands.edge(band), bands.edge(band + 1))));
  }
  for (Share& one : shares_)
    one.share = weights[one.point] > 0 ? static_cast<float>(one.share / weights[one.point]) : 0;

  amplitude_.resize(points);
  scales_.resize(points);
  for (std::size_t point = 0; point < points; ++point) {
    const auto weighted = static_cast<float>(std::sqrt(weights[point]));
    const float amplitude = tables.amplitude()[point * step_];
    amplitude_.set(point, weighted);
    scales_[point] = std::isnormal(amplitude) ? weighted / amplitude : 0;
  }
}

Vector FitGrid::thinned(const Vector& x) const {
  Vector points(std::min(points_in(x.size()), scales_.size()));
  for (std::size_t point = 0; point < points.size(); ++point)
    points.set(point, scales_[point] * x[point * step_]);
  return points;
}

std::vector<float> FitGrid::residual_norms(const Vector& residual, const Vector& h) const {
  std::vector<float> powers(scales_.size());
  for (std::size_t point = 0; point < residual.size(); ++point)
    powers[point] = std::norm(residual[point]);

  // The points do not show where between two of them h starts or stops. On one side of that place
  // the filter misses what it does at the point inside, and on the other all its output is wrong.
  const auto add_edge = [&](std::size_t inside, std::size_t outside) {
    const float of_output = std::norm(h[inside] - residual[inside]);
    powers[inside] = std::max(powers[inside], of_output);
    if (outside < powers.size()) powers[outside] = std::max(powers[outside], powers[inside]);
  };
  if (step_ > 1 && h.size() > 0) {
    std::size_t first = 0;
    while (first + 1 < h.size() && h[first] == 0.0F) ++first;
    if (first > 0) add_edge(first, first - 1);
    add_edge(h.size() - 1, h.size());
  }

  std::vector<float> norms(bands_->size());
  for (const Share& one : shares_) norms[one.band] += one.share * powers[one.point];
  for (float& norm : norms) norm = (step_ > 1 ? allowance_between_points : 1) * std::sqrt(norm);
  return norms;
}

}  // namespace gwchi2

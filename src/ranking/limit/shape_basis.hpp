#pragma once

#include <vector>

#include "ranking/limit/shape_sample.hpp"

/// The basis through which the data are filtered.
namespace gwchi2 {

struct SpanningBasis {
  std::vector<Vector> vectors;  ///< orthonormal; there is at least one
  double missed = 0;            ///< the mean share of the shapes' energy that lies outside
};

/// Adds the unit shape that is worst covered, until all are or the basis has its greatest size.
[[nodiscard]] SpanningBasis spanning_basis(std::vector<Vector> shapes);

/// Takes a sample whose coordinates are along `directions`. Gives it the basis of its leading
/// singular vectors, and its coordinates and its shares of energy in that.
void keep_leading_directions(const std::vector<Vector>& directions, ShapeSample& sample);

}  // namespace gwchi2

#include "ranking/limit/shape_basis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gwchi2 {
namespace {

/// The mean of x x^H over the fitted shapes, weighted by their importance.
ComplexMatrix shape_covariance(const ShapeSample& sample) {
  const std::size_t size = sample.coordinates.columns();
  ComplexMatrix sum(size, size);
  for (std::size_t n = 0; n < sample.fitted; ++n) {
    const auto x = sample.coordinates.row(n);
    const double weight = sample.shapes[n].importance() / static_cast<double>(sample.fitted);
    for (std::size_t a = 0; a < size; ++a) {
      const std::complex<double> factor = weight * std::complex<double>(x[a]);
      for (std::size_t b = 0; b <= a; ++b)
        sum(a, b) += factor * std::conj(std::complex<double>(x[b]));
    }
  }
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < a; ++b) sum(b, a) = std::conj(sum(a, b));
  }
  return sum;
}

/// The leading eigenvectors. They fill whole SIMD registers, since those cost no more.
FloatRows leading_rows(const HermitianEigensystem& system) {
  constexpr double max_lost_share = 2e-4;
  const std::size_t size = system.values.size();
  const auto lost_with = [&](std::size_t count) {
    return std::accumulate(system.values.begin(),
                           system.values.end() - static_cast<std::ptrdiff_t>(count), 0.0);
  };
  std::size_t count = std::min(max_lanes, size);
  while (lost_with(count) > max_lost_share * lost_with(0))
    count = std::min(count + max_lanes, size);
  return {count, size, system.vectors.row(size - count).data()};
}

}  // namespace

SpanningBasis spanning_basis(std::vector<Vector> shapes) {
  constexpr double negligible_share = 1e-6;
  const std::size_t max_size = std::max<std::size_t>(shapes.size() / 4, 1);
  SpanningBasis basis;
  std::vector<double> left(shapes.size(), 1);
  while (basis.vectors.size() < max_size && std::ranges::max(left) > negligible_share) {
    Vector next = shapes[static_cast<std::size_t>(std::ranges::max_element(left) - left.begin())];
    // Rounding has left it a little of the earlier vectors.
    for (const Vector& earlier : basis.vectors) next.add(earlier, -dot(next, earlier));
    const Vector& added = basis.vectors.emplace_back(normalised(std::move(next)));
    for (std::size_t n = 0; n < shapes.size(); ++n)
      left[n] = std::pow(norm(shapes[n].add(added, -dot(shapes[n], added))), 2);
  }
  basis.missed = std::reduce(left.begin(), left.end()) / static_cast<double>(left.size());
  return basis;
}

void keep_leading_directions(const std::vector<Vector>& directions, ShapeSample& sample) {
  const FloatRows axes = leading_rows(hermitian_eigensystem(shape_covariance(sample)));
  sample.basis = {axes.rows(), std::ranges::max(directions, {}, &Vector::size).size()};
  for (std::size_t a = 0; a < axes.rows(); ++a) {
    Vector sum;
    for (std::size_t b = 0; b < directions.size(); ++b) sum.add(directions[b], axes(a, b));
    for (std::size_t k = 0; k < sum.size(); ++k) sample.basis(a, k) = sum[k];
  }

  FloatRows turned(sample.shapes.size(), axes.rows());
  for (std::size_t n = 0; n < turned.rows(); ++n) {
    float energy = 0;
    for (std::size_t a = 0; a < axes.rows(); ++a) {
      turned(n, a) = overlap_of(sample.coordinates.row(n), axes.row(a));
      energy += std::norm(turned(n, a));
    }
    sample.shapes[n].in_basis = energy;
    for (std::size_t a = 0; energy > 0 && a < axes.rows(); ++a) turned(n, a) /= std::sqrt(energy);
  }
  sample.coordinates = std::move(turned);
}

}  // namespace gwchi2

#include "space/projection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gwchi2/error.hpp"

namespace gwchi2 {
namespace {

using Complex = std::complex<double>;

/// A unit probe: `factor` times one of the given vectors.
struct Direction {
  std::size_t vector;
  Complex factor;
};

/// The scalar products that the construction needs.
struct Geometry {
  std::vector<Direction> directions;
  ComplexMatrix along_signals;  ///< dot(p_j, s)
  RealMatrix covariance;
};

std::vector<Direction> unit_directions(const Probes& probes) {
  std::vector<Direction> directions;
  for (std::size_t j = 0; j < probes.vectors.size(); ++j) {
    const double length = norm(probes.vectors[j]);
    if (!std::isfinite(length)) {
      throw InputError(
          fmt::format("probe {} is not finite. Remove its NaN or infinite values.", j));
    }
    const double scale = length > 0 ? 1 / length : 0;
    directions.push_back({j, scale});
    if (probes.phases == Probes::Phases::both) directions.push_back({j, {0, scale}});
  }
  return directions;
}

Geometry geometry_of(std::span<const Vector> signals, const Probes& probes) {
  const std::vector<Vector>& p = probes.vectors;
  Geometry geometry{unit_directions(probes), ComplexMatrix(p.size(), signals.size()), {}};

  ComplexMatrix projected(p.size(), p.size());
  for (std::size_t j = 0; j < p.size(); ++j) {
    for (std::size_t s = 0; s < signals.size(); ++s) {
      geometry.along_signals(j, s) = dot(p[j], signals[s]);
    }
    for (std::size_t l = 0; l <= j; ++l) {
      Complex product = dot(p[j], p[l]);
      for (std::size_t s = 0; s < signals.size(); ++s) {
        product -= geometry.along_signals(j, s) * std::conj(geometry.along_signals(l, s));
      }
      projected(l, j) = std::conj(product);
      projected(j, l) = j == l ? product.real() : product;
    }
  }

  const std::size_t count = geometry.directions.size();
  geometry.covariance = RealMatrix(count, count);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < count; ++b) {
      const Direction& u = geometry.directions[a];
      const Direction& v = geometry.directions[b];
      geometry.covariance(a, b) =
          (u.factor * std::conj(v.factor) * projected(u.vector, v.vector)).real();
    }
  }
  return geometry;
}

}  // namespace

Correlations correlations(const Vector& x, std::span<const Vector> vectors) {
  Correlations values;
  values.reserve(vectors.size());
  for (const Vector& vector : vectors) values.push_back(dot(x, vector));
  return values;
}

std::vector<Vector> orthonormalised(std::span<const Vector> vectors) {
  constexpr double least_new_share = 1e-5;  // 100 times the rounding of single precision
  std::vector<Vector> basis;
  for (const Vector& vector : vectors) {
    Vector rest = normalised(vector);
    // Gram-Schmidt needs a second pass to be orthogonal to rounding.
    for (int pass = 0; pass < 2; ++pass) {
      for (const Vector& unit : basis) rest.add(unit, -dot(rest, unit));
    }
    if (norm(rest) > least_new_share) basis.push_back(normalised(std::move(rest)));
  }
  return basis;
}

RealMatrix covariance(std::span<const Vector> signals, const Probes& probes) {
  return geometry_of(signals, probes).covariance;
}

Projection::Projection(std::span<const Vector> signals, const Probes& probes,
                       double eigenvalue_cut) {
  const Geometry geometry = geometry_of(signals, probes);
  const Eigensystem axes = symmetric_eigensystem(geometry.covariance);
  const auto kept = static_cast<std::size_t>(
      axes.values.end() -
      std::ranges::upper_bound(axes.values, std::max(eigenvalue_cut, least_eigenvalue_cut)));

  const std::size_t first_signal = probes.vectors.size();
  coefficients_ = ComplexMatrix(kept, first_signal + signals.size());
  for (std::size_t a = 0; a < kept; ++a) {
    const std::size_t axis = axes.values.size() - 1 - a;
    for (std::size_t b = 0; b < geometry.directions.size(); ++b) {
      const auto [j, factor] = geometry.directions[b];
      const Complex share = factor * axes.vectors(axis, b) / std::sqrt(axes.values[axis]);
      coefficients_(a, j) += share;
      for (std::size_t s = 0; s < signals.size(); ++s) {
        coefficients_(a, first_signal + s) -= share * geometry.along_signals(j, s);
      }
    }
  }
}

std::vector<double> Projection::coordinates(const Correlations& correlations) const {
  std::vector<double> coordinates(dof());
  for (std::size_t a = 0; a < dof(); ++a) {
    for (std::size_t j = 0; j < correlations.size(); ++j) {
      coordinates[a] += (std::conj(coefficients_(a, j)) * correlations[j]).real();
    }
  }
  return coordinates;
}

std::vector<Vector> Projection::basis(std::span<const Vector> signals, const Probes& probes) const {
  const std::size_t first_signal = probes.vectors.size();
  std::vector<Vector> basis(dof());
  for (std::size_t a = 0; a < dof(); ++a) {
    for (std::size_t j = 0; j < coefficients_.columns(); ++j) {
      basis[a].add(j < first_signal ? probes.vectors[j] : signals[j - first_signal],
                   coefficients_(a, j));
    }
  }
  return basis;
}

}  // namespace gwchi2

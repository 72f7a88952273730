// The parts of the likelihood ratio against their slow definitions.

#include <gtest/gtest.h>

#include <cmath>

#include "core/constants.hpp"
#include "core/random.hpp"
#include "ranking/limit/point_filter.hpp"
#include "ranking/limit/snr_integral.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

/// ln(I0(A rho) exp(-A^2 / 2))
double log_ratio_at(double amplitude, double snr) {
  const double x = amplitude * snr;
  const double bessel =
      x < 600 ? std::log(std::cyl_bessel_i(0.0, x)) : x - std::log(two_pi * x) / 2;
  return bessel - amplitude * amplitude / 2;
}

SnrLaw law_of_one_point(std::vector<SnrBin> bins) {
  SnrLaw law{std::move(bins), {1, 1}};
  law.chances(0, 0) = 1;
  return law;
}

TEST(SnrIntegral, OfOneSnrIsTheBesselFunction) {
  const SnrIntegral integral(law_of_one_point({{7, 7, 1, 0}}));
  for (const double snr : {0.3, 1.0, 5.55, 7.0, 12.3, 30.0, 500.0, 1e6}) {
    // Steps of 1/4 leave 0.008. Past the table, the slope lacks a part in 500.
    const double expected = log_ratio_at(7, snr);
    EXPECT_NEAR(integral.at(0, snr).log, expected, 0.01 + 0.002 * std::abs(expected)) << snr;
  }
}

TEST(SnrIntegral, OfAUniformLawTendsToItsClosedFormForLoudData) {
  const SnrIntegral integral(law_of_one_point({{10, 2e6, 1, 0}}));
  for (const double snr : {30.0, 1234.5, 1e6}) {
    // The next term is of order 1 / rho^2, and doubles near 5e11 are 6e-5 apart.
    EXPECT_NEAR(integral.at(0, snr).log - snr * snr / 2, -std::log(snr * (2e6 - 10)), 2e-3) << snr;
  }
}

/// For two points, whose SNRs are uniform over 5 to 6 and over `second`.
SnrIntegral fitted_to_two_points(Interval second) {
  std::vector<DrawnShape> shapes;
  std::vector<std::size_t> nearest;
  for (std::uint64_t n = 0; n < 8000; ++n) {
    const double fraction = RandomStream(1, "SNRs", n).uniform("snr");
    shapes.push_back({.snr = (n % 2 == 0 ? Interval{5, 6} : second).at(fraction), .weight = 1});
    nearest.push_back(n % 2);
  }
  return SnrIntegral(fit_snr_law(shapes, nearest, 2, std::vector{1.0}, false));
}

TEST(SnrLaw, KeepsAShapesOwnSnrsAndInventsNone) {
  const SnrIntegral same = fitted_to_two_points({5, 6});
  EXPECT_NEAR(same.at(0, 7).log, same.at(1, 7).log, 1e-3);

  const SnrIntegral apart = fitted_to_two_points({6, 30});
  EXPECT_GT(apart.at(1, 20).log - apart.at(0, 20).log, 6);
  // Half of all are spread over 24. Some 600 draws decide that, to 4%.
  EXPECT_NEAR(apart.at(1, 20).log, 200 + std::log(0.5 / 24 / 20), 0.15);
}

FloatRows as_rows(const std::vector<Vector>& vectors) {
  FloatRows rows(vectors.size(), vectors.front().size());
  for (std::size_t n = 0; n < rows.rows(); ++n) {
    for (std::size_t k = 0; k < rows.columns(); ++k) rows(n, k) = vectors[n][k];
  }
  return rows;
}

void expect_powers_of_points(const DataSpace& space, Interval times_s) {
  std::vector<Vector> basis;
  std::vector<Vector> points;
  for (std::uint64_t n = 0; n < 19; ++n) {
    basis.push_back(normalised(test::noise(space.size(), n)));
    points.push_back(normalised(test::noise(19, 100 + n)));
  }
  const Mixture mixture{as_rows(basis), as_rows(points), 16, 0, 40};
  const Vector data = test::noise(space.size(), 200);
  PointFilter filter(mixture, space, times_s);
  filter.load(data);
  filter.keep_above(0);
  EXPECT_NEAR(filter.length_s(), times_s.high - times_s.low, 0.002);  // a step
  for (const std::size_t point : {0U, 18U}) {
    Vector shape;
    for (std::size_t b = 0; b < basis.size(); ++b) shape.add(basis[b], points[point][b]);
    const std::size_t lane = point % simd_lanes();
    const std::span<const PerLane> powers = filter.powers(point - lane);
    ASSERT_EQ(powers.size(), filter.times() + 2);
    for (std::size_t row = 1; row <= filter.times(); ++row) {
      // The transform is good to 5e-6 of each frequency's amplitude.
      EXPECT_NEAR(std::sqrt(powers[row][lane]),
                  std::abs(space.correlation(data, shape, filter.time_s(row))), 1e-3);
    }
  }
}

TEST(PointFilter, GivesEachPointsMatchedFilterAtEveryTime) {
  const DataSpace space({1, 1024, 20, 512}, NoiseCurve({10, 1000}, {1e-46, 1e-46}));
  test::on_every_simd_target([&] {
    expect_powers_of_points(space, {0.45, 0.55});
    expect_powers_of_points(space, {0, 1});
  });
}

}  // namespace
}  // namespace gwchi2

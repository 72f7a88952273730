#include "bank/mass_region.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

/// Each limit cuts off some of what the others allow.
constexpr MassLimits limits{Interval{5, 40}, Interval{3, 25}, Interval{14, 55}, Interval{5.5, 22},
                            Interval{0.15, 0.9}};

bool is_within_limits(const Binary& binary) {
  const auto [lighter, heavier] = std::minmax(binary.mass1_msun, binary.mass2_msun);
  return limits.total_msun->contains(lighter + heavier) &&
         limits.chirp_msun->contains(binary.chirp_mass_msun()) &&
         limits.ratio->contains(lighter / heavier);
}

/// The mean of each mass, over the midpoints of a grid on the unit square.
template <class Weighted>
std::pair<double, double> mean_masses(const Weighted& weighted_binary_at) {
  constexpr int side = 700;
  double weights = 0;
  std::pair<double, double> sums;
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      const auto [weight, binary] = weighted_binary_at((i + 0.5) / side, (j + 0.5) / side);
      weights += weight;
      sums = {sums.first + weight * binary.mass1_msun, sums.second + weight * binary.mass2_msun};
    }
  }
  return {sums.first / weights, sums.second / weights};
}

TEST(MassRegion, DrawsWhatRejectionFromTheBoxWould) {
  const MassRegion region(limits);
  using enum MassRegion::Density;
  for (const auto& [density, power] : {std::pair(uniform, 0.0), {favouring_light, -8.0 / 3}}) {
    const auto drawn =
        mean_masses([&](double x, double y) { return std::pair(1.0, region.at(x, y, density)); });
    const auto expected = mean_masses([&](double x, double y) {
      const Binary binary{limits.mass1_msun->at(x), limits.mass2_msun->at(y)};
      const double weight = std::pow(binary.mass1_msun * binary.mass2_msun, power);
      return std::pair(is_within_limits(binary) ? weight : 0, binary);
    });
    // The grid's steps are 0.05 Msun at most, and its errors at the edges largely cancel.
    EXPECT_NEAR(drawn.first, expected.first, 0.025);
    EXPECT_NEAR(drawn.second, expected.second, 0.025);
  }
}

}  // namespace
}  // namespace gwchi2

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "strain/kept_fft.hpp"
#include "strain/median.hpp"

namespace gwchi2 {
namespace {

double median_by_sorting(std::vector<double> values) {
  std::ranges::sort(values);
  return std::midpoint(values[(values.size() - 1) / 2], values[values.size() / 2]);
}

TEST(MedianPower, IsThatOfSorting) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): it must be repeatable
  std::exponential_distribution<double> exponential;
  for (const std::size_t size : {1, 2, 3, 4, 5, 64, 499, 500}) {
    // From all equal, to a spread that is far wider than the histogram.
    for (const double exponent : {0.0, 0.001, 1.0, 40.0}) {
      for (const std::size_t zeros : {std::size_t{0}, size / 4, size / 2, size}) {
        std::vector<double> powers(size);
        for (std::size_t i = zeros; i < size; ++i)
          powers[i] = 1e-47 * std::pow(exponential(random), exponent);
        std::ranges::shuffle(powers, random);
        const double expected = median_by_sorting(powers);
        EXPECT_EQ(median_power(powers), expected) << size << ' ' << exponent << ' ' << zeros;
      }
    }
  }
}

TEST(KeptFft, IsReusedButNeverShared) {
  auto first = kept_fft(96);
  const auto second = kept_fft(96);
  EXPECT_NE(first, second);

  first->series()[0] = 7;
  first.reset();
  EXPECT_EQ(kept_fft(48)->series().size(), 48);
  EXPECT_EQ(kept_fft(96)->series()[0], 7);
}

}  // namespace
}  // namespace gwchi2

#include "strain/median.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>

namespace gwchi2 {
namespace {

/// The leading bits of a positive double rise with it. These change 16 times in each octave.
std::int64_t leading_bits(double power) { return std::bit_cast<std::int64_t>(power) >> 48; }

}  // namespace

// A selection among random values mispredicts half of its branches. So a histogram, which has none,
// first narrows the values down to the few that are near the median.
double median_power(std::span<double> powers) {
  constexpr std::int64_t bins = 256;
  const std::int64_t first_bin = std::max<std::int64_t>(0, leading_bits(powers[0]) - bins / 2);
  const auto bin_of = [&](double power) {
    return static_cast<std::size_t>(
        std::clamp<std::int64_t>(leading_bits(power) - first_bin, 0, bins - 1));
  };
  std::array<std::size_t, bins> counts{};
  for (const double power : powers) ++counts[bin_of(power)];

  // The two middle values, which may be the same one, are in the bins from `low` to `high`.
  std::size_t low = 0;
  std::size_t below = 0;
  while (below + counts[low] <= (powers.size() - 1) / 2) below += counts[low++];
  std::size_t high = low;
  for (std::size_t through = below + counts[low]; through <= powers.size() / 2;)
    through += counts[++high];
  std::size_t near = 0;
  for (const double power : powers) {
    powers[near] = power;
    near += static_cast<std::size_t>(bin_of(power) - low <= high - low);
  }

  const auto upper = powers.begin() + static_cast<std::ptrdiff_t>(powers.size() / 2 - below);
  std::ranges::nth_element(powers.first(near), upper);
  if (powers.size() % 2 == 1) return *upper;
  return std::midpoint(*std::max_element(powers.begin(), upper), *upper);
}

}  // namespace gwchi2

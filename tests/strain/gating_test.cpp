#include "strain/gating.hpp"

#include <cmath>

#include "core/random.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

constexpr double sigmas = 50;
constexpr double rate_hz = 256;

/// Stands in for whitening: each sample rings at 2% of its size, a second earlier and later.
TimeSeries ringing(TimeSeries series, std::span<const Gate> gates) {
  series.gate(gates);
  TimeSeries white = series;
  const auto lag = static_cast<std::size_t>(rate_hz);
  for (std::size_t n = lag; n + lag < series.samples.size(); ++n)
    white.samples[n] += 0.02 * (series.samples[n - lag] + series.samples[n + lag]);
  return white;
}

std::vector<Gate> gates_of(const TimeSeries& series) {
  const auto find = [&](std::span<const Gate> gates) {
    return loud_cells(ringing(series, gates), sigmas, series.extent());
  };
  return gates_for(find, 0.125, 2);
}

TEST(Gating, LeavesNoLoudSampleOfAnyBursts) {
  for (std::uint64_t trial = 0; trial < 200; ++trial) {
    TimeSeries series = TimeSeries::filled({1e9, 1e9 + 32}, rate_hz, 0);
    for (std::uint64_t burst = 0; burst < 5; ++burst) {
      const RandomStream random(trial, "bursts", burst);
      const double start = 1e9 + 2 + 24 * random.uniform("start");
      series.overwrite(TimeSeries::filled({start, start + 3 * random.uniform("length")}, rate_hz,
                                          std::pow(10, 7 * random.uniform("size"))));
    }
    const std::vector<Gate> gates = gates_of(series);
    ASSERT_LT(std::ranges::max(ringing(series, gates).samples), sigmas) << trial;
  }
}

TEST(Gating, SparesTheRingingOfALoudGlitch) {
  TimeSeries series = TimeSeries::filled({1e9, 1e9 + 8}, rate_hz, 0);
  series.samples[static_cast<std::size_t>(4 * rate_hz)] = 1e6;
  const std::vector<Gate> gates = gates_of(series);
  ASSERT_EQ(gates.size(), 1);
  EXPECT_EQ(gates[0].gps, 1e9 + 4);
  EXPECT_EQ(gates[0].zeros.high - gates[0].zeros.low, 0.25);
}

}  // namespace
}  // namespace gwchi2

// The steps of a trial, on the grid of the paper's BBH campaign.

#include <benchmark/benchmark.h>

#include <cmath>

#include "model/waveform.hpp"
#include "numeric/lane_fft.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

const DataSpace& space() {
  static const DataSpace made({16, 2048, 30, 440}, NoiseCurve::design("aligo-design"));
  return made;
}

void noise(benchmark::State& state) {
  for (std::uint64_t trial = 0; state.KeepRunning(); ++trial) {
    benchmark::DoNotOptimize(gaussian_noise({1, "noise", trial}, space().size()));
  }
}
BENCHMARK(noise);

void waveform(benchmark::State& state, const char* name) {
  const auto model = approximant_called(name).make(space());
  while (state.KeepRunning()) benchmark::DoNotOptimize(model->generate({5, 5}, 0));
}
BENCHMARK_CAPTURE(waveform, taylor_f2, "TaylorF2");
BENCHMARK_CAPTURE(waveform, phenom_d, "IMRPhenomD");

void correlation(benchmark::State& state) {
  const Vector x = gaussian_noise({1, "noise", 0}, space().size());
  const Vector h = gaussian_noise({1, "noise", 1}, space().size());
  while (state.KeepRunning()) benchmark::DoNotOptimize(space().correlation(x, h, 8.1));
}
BENCHMARK(correlation);

/// FLOPs count 5 n log2 n for a transform, as FFTW's benchmarks do, and 6 n for the product.
void lane_correlation(benchmark::State& state) {
  const auto size = static_cast<std::size_t>(state.range(0));
  const LaneFft fft(size);
  const LaneSeries spectrum(size);
  LaneSeries series(size);
  const std::vector<std::complex<float>> filter(size, 1);
  while (state.KeepRunning()) fft.correlate(spectrum, filter, series.sample(0));
  const double flops = static_cast<double>(series.lanes() * size) * (5 * std::log2(size) + 6);
  state.counters["FLOP/s"] = {flops, benchmark::Counter::kIsIterationInvariantRate};
}
BENCHMARK(lane_correlation)->Arg(128)->Arg(256)->Arg(512)->Arg(2048)->Arg(12288)->Arg(32768);

}  // namespace
}  // namespace gwchi2

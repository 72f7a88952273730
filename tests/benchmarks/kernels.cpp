// The steps of a trial, on the grid of the paper's BBH campaign.

#include <benchmark/benchmark.h>

#include <cmath>

#include "model/waveform.hpp"
#include "numeric/fft/int16_fft.hpp"
#include "numeric/fft/lane_fft.hpp"
#include "numeric/fft/zoom_fft.hpp"
#include "space/gaussian_noise.hpp"
#include "space/vector_parts.hpp"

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

void count_operations(benchmark::State& state, double operations) {
  state.counters["op/s"] = {operations, benchmark::Counter::kIsIterationInvariantRate};
}

/// 5 n log2 n for a transform, as FFTW's benchmarks count, and 6 n for the product.
double correlation_operations(std::size_t size) {
  return static_cast<double>(simd_lanes() * size) * (5 * std::log2(size) + 6);
}

void lane_correlation(benchmark::State& state) {
  const auto size = static_cast<std::size_t>(state.range(0));
  const LaneFft fft(size);
  const LaneSeries spectrum(size);
  LaneSeries series(size);
  const std::vector<std::complex<float>> filter(size, 1);
  while (state.KeepRunning()) fft.correlate(spectrum, filter, series.sample(0));
  count_operations(state, correlation_operations(size));
}
BENCHMARK(lane_correlation)->Arg(512)->Arg(2048)->Arg(8192)->Arg(32768);

void int16_correlation(benchmark::State& state) {
  const Int16Fft fft;
  const Int16Series spectrum(Int16Fft::size);
  Int16Series series(Int16Fft::size);
  const std::vector<ComplexInt16Pair> filter(Int16Fft::size);
  while (state.KeepRunning()) fft.correlate(spectrum, filter, series, {});
  count_operations(state, 2 * correlation_operations(Int16Fft::size));
}
BENCHMARK(int16_correlation);

void zoom(benchmark::State& state) {
  constexpr std::size_t period = 12288;
  constexpr std::size_t count = 450;
  const Vector filter = gaussian_noise({1, "noise", 0}, space().size());
  const LaneSeries spectrum(filter.size());
  LaneSeries series(count);
  ZoomFft fft(period, filter.size() / 2, ZoomFft::grid_for(count, period));
  while (state.KeepRunning()) {
    fft.correlate(spectrum, VectorParts::view(filter), filter.size(), count, series.sample(0));
  }
}
BENCHMARK(zoom);

#ifdef __x86_64__
constexpr int multiply_adds = 12'000;

/// Twelve independent chains, which keep the pipes full.
__attribute__((target("avx512f"))) void multiply_and_add() {
  for (int i = 0; i < multiply_adds / 12; ++i) {
    asm volatile(
        ".irp r,0,1,2,3,4,5,6,7,8,9,10,11\n vfmadd231ps %%zmm15,%%zmm15,%%zmm\\r\n .endr" ::
            : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9",
              "xmm10", "xmm11");
  }
  asm volatile("vzeroall");
}

/// The core's greatest rate in single precision.
void peak(benchmark::State& state) {
  if (simd_target() != "AVX-512") return state.SkipWithError("it needs AVX-512");
  while (state.KeepRunning()) multiply_and_add();
  count_operations(state, 2.0 * max_lanes * multiply_adds);
}
BENCHMARK(peak);
#endif

}  // namespace
}  // namespace gwchi2

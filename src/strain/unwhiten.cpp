#include "strain/unwhiten.hpp"

#include <algorithm>

#include "strain/kept_fft.hpp"

namespace gwchi2 {

TimeSeries as_strain(const DataSpace& space, const Vector& whitened, double start_gps) {
  const double rate_hz = space.grid().sample_rate_hz;
  const auto kept = kept_fft(space.time_samples());
  RealFft& fft = *kept;
  std::ranges::fill(fft.spectrum(), 0);
  for (std::size_t k = 0; k < whitened.size(); ++k) {
    fft.spectrum()[space.first_bin() + k] =
        std::complex<double>(whitened[k]) * rate_hz / space.weights()[k];
  }
  fft.backward();
  return {start_gps, rate_hz, {fft.series().begin(), fft.series().end()}};
}

}  // namespace gwchi2

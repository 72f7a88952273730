#include "strain/denoise.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "bank/match.hpp"
#include "gwchi2/data_space.hpp"
#include "model/glitch.hpp"
#include "numeric/fft/real_fft.hpp"

namespace gwchi2 {
namespace {

/// Neighbours overlap by 0.9 or more. None outlasts the series.
std::vector<Vector> sine_gaussians(const DataSpace& space, double length_s) {
  const GlitchModel model(space);
  std::vector<Vector> atoms;
  for (const double q : {2, 4, 8, 16, 32, 64}) {
    const double ratio = 1 + 1.2 / q;
    for (int step = 0; space.grid().f_low_hz * std::pow(ratio, step) < space.grid().f_high_hz;
         ++step) {
      const Bell bell = Bell::sine_gaussian(space.grid().f_low_hz * std::pow(ratio, step), q);
      if (bell.width * length_s > 0.5) atoms.push_back(model.generate(bell, space.size()).unit);
    }
  }
  return atoms;
}

Vector pursued(const DataSpace& space, const std::vector<Vector>& atoms, Vector rest) {
  constexpr double min_snr = 4.5;
  constexpr int max_atoms = 200;
  Matcher matcher(space, space.size());
  Vector found;
  for (int taken = 0; taken < max_atoms && !atoms.empty(); ++taken) {
    Match best{-1, 0};
    const Vector* loudest = atoms.data();
    for (const Vector& atom : atoms) {
      if (!matcher.reaches(rest, atom, best.value)) continue;
      best = matcher.match(rest, atom);
      loudest = &atom;
    }
    if (taken > 0 && best.value < min_snr) break;
    const Vector placed = space.delayed(*loudest, best.lag_s);
    const std::complex<double> z = dot(rest, placed);
    found.add(placed, z);
    rest.add(placed, -z);
  }
  return found;
}

}  // namespace

TimeSeries denoised(const TimeSeries& white, Interval band_hz) {
  const double length_s = white.extent().high - white.extent().low;
  RealFft fft(std::bit_ceil(std::max(2 * white.samples.size(),
                                     static_cast<std::size_t>(2 * white.rate_hz / band_hz.low))));
  std::ranges::copy(white.samples, fft.series().begin());
  fft.forward();

  // Samples of unit variance have this PSD.
  const double psd = 2 / white.rate_hz;
  const DataSpace space({static_cast<double>(fft.series().size()) / white.rate_hz, white.rate_hz,
                         band_hz.low, band_hz.high},
                        {{band_hz.low / 2, white.rate_hz}, {psd, psd}});
  const double scale = space.weights()[0] / white.rate_hz;
  const Vector found = pursued(space, sine_gaussians(space, length_s),
                               (1 / white.rate_hz) * space.whiten(fft.spectrum()));

  std::ranges::fill(fft.spectrum(), 0);
  for (std::size_t k = 0; k < found.size(); ++k)
    fft.spectrum()[space.first_bin() + k] = std::complex<double>(found[k]) / scale;
  fft.backward();
  TimeSeries clean = white;
  std::copy_n(fft.series().begin(), clean.samples.size(), clean.samples.begin());
  return clean;
}

}  // namespace gwchi2

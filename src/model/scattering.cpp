#include "model/scattering.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "core/constants.hpp"
#include "numeric/fft/real_fft.hpp"

namespace gwchi2 {
namespace {

constexpr double highpass_hz = 15;
constexpr double tapered_share = 0.2;

RealFft& transform_of_size(std::size_t size) {
  thread_local std::map<std::size_t, RealFft> transforms;
  return transforms.try_emplace(size, size).first->second;
}

void high_pass(RealFft& fft, double duration_s) {
  fft.forward();
  const std::span<std::complex<double>> spectrum = fft.spectrum();
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    double power = static_cast<double>(k) / (duration_s * highpass_hz);
    for (int squaring = 0; squaring < 4; ++squaring) power *= power;
    spectrum[k] *= power / (1 + power);
  }
  fft.backward();
}

/// For a time from the centre, as a share of the length.
double tukey(double from_centre) {
  const double from_end = std::max(0.5 - from_centre, 0.0) / (tapered_share / 2);
  return from_end < 1 ? std::pow(std::sin(pi / 2 * from_end), 2) : 1;
}

}  // namespace

Vector Arch::in(const DataSpace& space) const {
  // It is sampled only as finely as it needs. Its window leaves under 1e-6 of its whitened power
  // above this frequency.
  const double end_hz = fringe_hz + std::max(90.0, 200 / period_s);
  const double duration_s = space.grid().duration_s;
  const std::size_t size = std::bit_ceil(static_cast<std::size_t>(2 * end_hz * duration_s));
  const double step = duration_s / (static_cast<double>(size) * period_s);  // as a share of T
  const std::size_t half = std::min(static_cast<std::size_t>(std::ceil(0.5 / step)), size / 2);

  RealFft& fft = transform_of_size(size);
  const std::span<double> series = fft.series();
  std::ranges::fill(series, 0);
  const double sine = std::sin(phase_rad);
  const double cosine = std::cos(phase_rad);
  for (std::size_t n = 0; n < half; ++n) {
    const double angle = 2 * fringe_hz * period_s * std::sin(pi * step * static_cast<double>(n));
    const double even = std::cos(angle) * sine;
    const double odd = std::sin(angle) * cosine;
    series[n] = even + odd;
    series[(size - n) % size] = even - odd;
  }
  high_pass(fft, duration_s);
  for (std::size_t n = 0; n < size; ++n) {
    const std::size_t from_centre = std::min(n, size - n);
    series[n] *= from_centre < half ? tukey(step * static_cast<double>(from_centre)) : 0;
  }
  fft.forward();

  Vector whitened(space.sample_at(end_hz));
  const std::span<const double> weights = space.weights().first(whitened.size());
  const double scale = weights.empty() ? 0 : 1 / std::ranges::max(weights);
  for (std::size_t k = 0; k < whitened.size(); ++k)
    whitened.set(k,
                 std::complex<float>(scale * weights[k] * fft.spectrum()[space.first_bin() + k]));
  return normalised(std::move(whitened));
}

}  // namespace gwchi2

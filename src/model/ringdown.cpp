#include "model/ringdown.hpp"

#include <cmath>

#include "core/constants.hpp"

namespace gwchi2 {

double Ringdown::duration_s() const { return std::log(1000.0) * q / (two_pi * f0_hz); }

// With x = f / f0 and d = 1 / (2 Q), the transform is proportional to
//
//     ((d + i x) cos(phase) - sin(phase)) / ((d + i x)^2 + 1)
Vector Ringdown::in(const DataSpace& space) const {
  const double d = 0.5 / q;
  const double cosine = std::cos(phase_rad);
  const double top_re = d * cosine - std::sin(phase_rad);
  const double first_x = space.frequency_hz(0) / f0_hz;
  const double step_x = 1 / (space.grid().duration_s * f0_hz);
  const std::span<const double> weights = space.weights();

  std::vector<double> re(space.size());
  std::vector<double> im(space.size());
  double power = 0;
  for (std::size_t k = 0; k < space.size(); ++k) {
    const double x = first_x + step_x * static_cast<double>(k);
    const double top_im = x * cosine;
    const double bottom_re = d * d + (1 - x) * (1 + x);
    const double bottom_im = 2 * d * x;
    const double factor = weights[k] / (bottom_re * bottom_re + bottom_im * bottom_im);
    re[k] = factor * (top_re * bottom_re + top_im * bottom_im);
    im[k] = factor * (top_im * bottom_re - top_re * bottom_im);
    power += re[k] * re[k] + im[k] * im[k];
  }
  Vector unit(space.size());
  const double scale = 1 / std::sqrt(power);
  for (std::size_t k = 0; k < space.size(); ++k)
    unit.set(k, {static_cast<float>(scale * re[k]), static_cast<float>(scale * im[k])});
  return unit;
}

}  // namespace gwchi2

#include "model/roughness.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace gwchi2 {

Roughness::Roughness(const DataSpace& space) : bumps_(space.size()) {
  constexpr double width = 0.4;
  const Grid& grid = space.grid();
  const double low_hz = std::max(grid.f_low_hz, 1 / grid.duration_s);
  const double spacing = std::log(grid.f_high_hz / low_hz) / (count - 1);
  for (std::size_t k = 0; k < bumps_.size(); ++k) {
    const double position = std::log(space.frequency_hz(k) / low_hz);
    for (std::size_t j = 0; j < count; ++j) {
      const double offset = (position - spacing * static_cast<double>(j)) / width;
      bumps_[k][j] = std::exp(-offset * offset / 2);
    }
  }
}

TransientPart Roughness::applied(TransientPart part, const Vector& whole, double share,
                                 const RandomStream& random) const {
  std::array<std::complex<double>, count> weights;
  for (std::uint32_t j = 0; j < count; ++j) {
    weights[j] = std::polar(std::sqrt(-std::log(random.uniform("modulus", j))),
                            two_pi * random.uniform("argument", j));
  }
  std::vector<std::complex<double>> b(std::max(whole.size(), part.unit.size()));
  double power = 0;
  std::complex<double> mean = 0;
  for (std::size_t k = 0; k < b.size(); ++k) {
    for (std::size_t j = 0; j < count; ++j) b[k] += bumps_[k][j] * weights[j];
    const double here = std::norm(std::complex<double>(whole[k]));
    power += here;
    mean += here * b[k];
  }
  if (power == 0) return part;
  mean /= power;
  double variance = 0;
  for (std::size_t k = 0; k < b.size(); ++k)
    variance += std::norm(std::complex<double>(whole[k])) * std::norm(b[k] - mean) / power;
  if (variance < 1e-20) return part;

  const double smooth = std::sqrt(1 - share);
  const double rough = std::sqrt(share / variance);
  for (std::size_t k = 0; k < part.unit.size(); ++k)
    part.unit.set(k, part.unit[k] * std::complex<float>(smooth + rough * (b[k] - mean)));
  const double length = norm(part.unit);
  return {normalised(std::move(part.unit)), part.share * length};
}

}  // namespace gwchi2

#include "python/band.hpp"

#include <atomic>
#include <cmath>
#include <numeric>

namespace gwchi2 {

PythonBand::PythonBand(DataSpace space) : space_(std::move(space)) {
  static std::atomic<std::uint64_t> made = 0;
  id_ = std::to_string(made++);
}

Fields PythonBand::description() const {
  const Grid& grid = space_.grid();
  const NamedNumbers numbers{{"segment_s", grid.duration_s},
                             {"sample_rate_hz", grid.sample_rate_hz},
                             {"f_low_hz", grid.f_low_hz},
                             {"f_high_hz", grid.f_high_hz},
                             {"first_bin", static_cast<double>(space_.first_bin())}};
  return {{"numbers", numbers.field()}, {"weights", std::string(bytes_of(space_.weights()))}};
}

std::string field_of(const Vector& x) {
  std::vector<std::complex<float>> samples(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) samples[k] = x[k];
  return std::string(bytes_of(samples));
}

UnitAndNorm UnitAndNorm::of(std::span<const std::complex<double>> samples) {
  const auto size_of = [](std::complex<double> z) {
    return std::max(std::abs(z.real()), std::abs(z.imag()));
  };
  const double greatest = std::transform_reduce(
      samples.begin(), samples.end(), 0.0, [](double a, double b) { return std::max(a, b); },
      size_of);
  if (!std::isnormal(greatest)) return {{}, 0};

  // Smaller values are negligible, and their squares would be slow subnormal numbers.
  const double least = 1e-12 * greatest;
  while (size_of(samples.back()) <= least) samples = samples.first(samples.size() - 1);
  const double scale = 1 / greatest;
  Vector scaled(samples.size());
  for (std::size_t k = 0; k < samples.size(); ++k) {
    if (size_of(samples[k]) > least) scaled.set(k, std::complex<float>(scale * samples[k]));
  }
  const double length = gwchi2::norm(scaled);
  return {(1 / length) * std::move(scaled), greatest * length};
}

}  // namespace gwchi2

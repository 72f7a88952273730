#include "python/band.hpp"

#include <atomic>
#include <cmath>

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
  double greatest = 0;
  for (const std::complex<double> z : samples) greatest = std::max(greatest, size_of(z));
  if (greatest == 0) return {{}, 0};
  double squares = 0;
  for (const std::complex<double> z : samples) squares += std::norm(z / greatest);

  // Smaller values are negligible, and their squares would be slow subnormal numbers.
  const double least = 1e-12 * greatest;
  const double length = greatest * std::sqrt(squares);
  while (size_of(samples.back()) <= least) samples = samples.first(samples.size() - 1);
  Vector unit(samples.size());
  for (std::size_t k = 0; k < samples.size(); ++k) {
    if (size_of(samples[k]) > least) unit.set(k, std::complex<float>(samples[k] / length));
  }
  return {std::move(unit), length};
}

}  // namespace gwchi2

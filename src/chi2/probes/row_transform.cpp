#include "chi2/probes/row_transform.hpp"

#include <algorithm>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// For each frequency below Nyquist's: the weight, and the shift that puts t = 0 in the middle.
std::vector<std::complex<double>> factors_for(const LibraryHeader& header, bool whitened,
                                              const DataSpace& space) {
  const std::size_t middle = header.samples / 2;
  const double middle_s = static_cast<double>(middle) / header.sample_rate_hz;
  const double greatest = std::ranges::max(space.weights());
  std::vector<std::complex<double>> factors;
  for (std::size_t k = 0; k < space.size() && space.frequency_hz(k) < header.sample_rate_hz / 2;
       ++k) {
    factors.push_back(std::polar(whitened ? 1 : space.weights()[k] / greatest,
                                 two_pi * space.frequency_hz(k) * middle_s));
  }
  return factors;
}

}  // namespace

RowTransform::RowTransform(const LibraryHeader& header, bool whitened, const DataSpace& space)
    : factors_(factors_for(header, whitened, space)),
      transform_(header.samples, space.frequency_hz(0) / header.sample_rate_hz,
                 1 / (space.grid().duration_s * header.sample_rate_hz), factors_.size()) {}

Vector RowTransform::operator()(std::span<const float> row) {
  const auto sums = transform_(std::vector<std::complex<double>>(row.begin(), row.end()));
  Vector x(size());
  for (std::size_t k = 0; k < size(); ++k) x.set(k, std::complex<float>(sums[k] * factors_[k]));
  return x;
}

}  // namespace gwchi2

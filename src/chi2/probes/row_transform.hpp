#pragma once

#include "chi2/probes/waveform_library.hpp"
#include "numeric/fft/fft.hpp"

namespace gwchi2 {

/// Turns a library's rows x into whitened vectors of one space, at any sample rate r:
///
///     g(f) = w(f) sum_n x_n exp(-2 pi i f (n - floor(N / 2)) / r),    f < r / 2
///
/// w is the space's weight, or 1 for whitened rows. Each thread needs its own.
class RowTransform {
 public:
  RowTransform(const LibraryHeader& header, bool whitened, const DataSpace& space);

  /// The number of samples in each vector.
  [[nodiscard]] std::size_t size() const { return factors_.size(); }
  /// w, scaled to at most 1.
  [[nodiscard]] double weight(std::size_t k) const { return std::abs(factors_[k]); }

  /// g, with those weights.
  [[nodiscard]] Vector operator()(std::span<const float> row);

 private:
  std::vector<std::complex<double>> factors_;
  ChirpZ transform_;
};

}  // namespace gwchi2

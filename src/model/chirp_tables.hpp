#pragma once

#include <array>
#include <vector>

#include "gwchi2/data_space.hpp"
#include "numeric/simd/simd.hpp"

namespace gwchi2 {

/// A phase in turns, as a series in x = (f / Hz)^(1/3):
///
///     sum_k plain[k] x^(k - 5) + (logarithmic[0] + logarithmic[1] x) ln x
struct ChirpPhase {
  /// Only tides need the terms past these.
  static constexpr std::size_t usual_terms = 12;

  std::array<double, 15> plain{};
  std::array<double, 2> logarithmic{};
};

/// The powers of frequency that every chirp in a DataSpace is made from.
class ChirpTables {
 public:
  explicit ChirpTables(const DataSpace& space);

  /// The whitened f^(-7/6), with unit norm over the band, padded as a Vector is.
  [[nodiscard]] const Aligned<float>& amplitude() const { return amplitude_; }

  /// The norm of the whitened (f / Hz)^(-7/6) over the band.
  [[nodiscard]] double amplitude_norm() const { return amplitude_norm_; }

  /// The share of amplitude()'s power in begin <= k < end.
  [[nodiscard]] double power_between(std::size_t begin, std::size_t end) const {
    return power_from_[begin] - power_from_[end];
  }

  /// Writes `phase` at the first `count` samples; `count` is a multiple of kernels::chunk. Whole
  /// turns are removed in double precision, which a long chirp needs.
  void reduced_turns(const ChirpPhase& phase, std::size_t count, float* turns) const;

 private:
  Aligned<double> x_;
  Aligned<double> log_x_;
  Aligned<double> inverse_x5_;
  Aligned<float> amplitude_;
  std::vector<double> power_from_;
  double amplitude_norm_ = 0;
};

}  // namespace gwchi2

#pragma once

#include "space/projection.hpp"

namespace gwchi2 {

/// Probes that are each zero outside some range of samples. Those that follow one another without
/// overlap share a vector, so bands take the memory and the time of a single probe.
class PackedProbes {
 public:
  struct Range {
    std::uint64_t begin;
    std::uint64_t end;
  };

  /// `samples` has the values within each range in turn.
  PackedProbes(std::vector<Range> ranges, std::span<const std::complex<float>> samples);

  [[nodiscard]] std::vector<Vector> vectors() const;

  /// Whether their ranges are so short that correlations() beats the fibre's own directions.
  [[nodiscard]] bool is_sparse() const;

  /// Equals correlations(x, vectors()).
  [[nodiscard]] Correlations correlations(const Vector& x) const;

  /// The memory that it holds.
  [[nodiscard]] std::size_t bytes() const;

 private:
  std::vector<Range> ranges_;
  std::vector<std::size_t> layer_of_;  // for each probe
  std::vector<Vector> layers_;
};

}  // namespace gwchi2

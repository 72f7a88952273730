#pragma once

#include <limits>

#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

/// The greatest singular values of a matrix A = U S V^T whose rows are spread over the ranks.
struct DistributedSvd {
  /// PETSc counts the elements of one rank's part in an int.
  static constexpr std::size_t max_own_elements = std::numeric_limits<int>::max();

  std::vector<double> values;  ///< falling
  RealMatrix left;             ///< this rank's rows of U

  /// Up to `count` of them, without those that are as small as the rounding of single precision.
  /// `transposed` has a column for each of this rank's rows of A. Every rank must call this.
  ///
  /// It is SLEPc's thick-restart Lanczos. The last digits depend on the number of ranks.
  [[nodiscard]] static DistributedSvd of(RealMatrix transposed, std::size_t count);
};

/// Adds a^T b to `sum`. Unlike columns_dotted(), it suits large matrices, and its last digits
/// depend on the CPU.
void add_columns_dotted(const RealMatrix& a, const RealMatrix& b, RealMatrix& sum);

}  // namespace gwchi2

#pragma once

#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

/// The truncated SVD of some vectors, from their Gram matrix: the fewest leading eigenpairs whose
/// values sum to `share` of its trace. The values are the squared singular values, ascending.
///
/// SLEPc's thick-restart Lanczos finds a few from a fixed start, on this rank alone, so the bits
/// do not depend on the number of ranks. Where many are needed, a full decomposition is faster. It
/// also stands in if they fail a check.
[[nodiscard]] HermitianEigensystem leading_eigensystem(const ComplexMatrix& gram, double share);

/// The same for real vectors of about unit length, but up to a given number of eigenpairs.
[[nodiscard]] Eigensystem leading_eigensystem(const RealMatrix& gram, std::size_t count);

}  // namespace gwchi2

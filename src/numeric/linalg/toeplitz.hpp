#pragma once

#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

/// The inverse of the positive definite Toeplitz matrix that has this first column, in n^2 steps.
/// Trench, J. Soc. Indust. Appl. Math. 12, 515 (1964).
[[nodiscard]] ComplexMatrix toeplitz_inverse(std::span<const std::complex<double>> column);

}  // namespace gwchi2

#include "numeric/linalg/toeplitz.hpp"

namespace gwchi2 {
namespace {

/// The first column of the inverse, by Levinson's recursion.
std::vector<std::complex<double>> first_of_inverse(std::span<const std::complex<double>> column) {
  std::vector<std::complex<double>> x{1.0 / column[0].real()};
  x.reserve(column.size());
  for (std::size_t n = 1; n < column.size(); ++n) {
    std::complex<double> error;
    for (std::size_t i = 0; i < n; ++i) error += column[n - i] * x[i];
    x.emplace_back(0);
    const std::vector<std::complex<double>> before = x;
    for (std::size_t i = 0; i <= n; ++i)
      x[i] = (before[i] - error * std::conj(before[n - i])) / (1 - std::norm(error));
  }
  return x;
}

}  // namespace

ComplexMatrix toeplitz_inverse(std::span<const std::complex<double>> column) {
  const std::size_t n = column.size();
  const std::vector<std::complex<double>> x = first_of_inverse(column);
  ComplexMatrix inverse(n, n);
  for (std::size_t i = 0; i < n; ++i) {
    inverse(i, 0) = x[i];
    inverse(0, i) = std::conj(x[i]);
  }
  for (std::size_t i = 1; i < n; ++i) {
    for (std::size_t l = 1; l < n; ++l) {
      inverse(i, l) = inverse(i - 1, l - 1) +
                      (x[i] * std::conj(x[l]) - std::conj(x[n - i]) * x[n - l]) / x[0].real();
    }
  }
  return inverse;
}

}  // namespace gwchi2

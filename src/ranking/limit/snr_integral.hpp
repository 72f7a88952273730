#pragma once

#include <vector>

#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

struct SnrLaw;

/// A point's part of a likelihood ratio, averaged over the transient's phase and its SNR A:
///
///     ln integral of p(point, A) I0(A rho) exp(-A^2 / 2) dA
///
/// rho is the data's SNR for that point. It is tabulated in steps of 1/8 up to rho = 8, and of
/// under 1.6% of rho + 8 from there on.
class SnrIntegral {
 public:
  /// Twice the greatest SNR that a config may ask for.
  static constexpr double max_snr = 2e6;

  struct Value {
    double log;
    double slope;  ///< its derivative by rho
  };

  explicit SnrIntegral(const SnrLaw& law);

  [[nodiscard]] Value at(std::size_t point, double snr) const;

  /// The SNR below which the sum over all points is under exp(`log`).
  [[nodiscard]] double snr_reaching(double log) const;

 private:
  Matrix<float> table_;  // by node, and then by point; less rho^2 / 2
};

}  // namespace gwchi2

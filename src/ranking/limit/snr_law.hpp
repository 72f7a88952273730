#pragma once

#include <vector>

#include "numeric/linalg/dense.hpp"
#include "ranking/limit/shape_sample.hpp"

namespace gwchi2 {

/// Transients whose SNRs are uniform from `low` to `high`. The two may be equal.
struct SnrBin {
  double low;
  double high;
  double share;       ///< of its class
  std::size_t group;  ///< its class
};

/// The joint law of the point that stands for a transient, and of its SNR. A class is a range of
/// SNRs of one population. Within a class, the SNR does not depend on the point.
struct SnrLaw {
  std::vector<SnrBin> bins;
  RealMatrix chances;  ///< by point, and then by class; they sum to 1

  void serialize(auto& archive) { archive(bins, chances); }
};

/// `nearest` has each shape's point, and `shares` each population's share of the transients.
///
/// Points and SNRs are taken as independent, except as far as a dependence predicts draws that are
/// left out. With `has_tail`, one draw's worth of each population is louder than all that were
/// drawn.
[[nodiscard]] SnrLaw fit_snr_law(std::span<const DrawnShape> shapes,
                                 std::span<const std::size_t> nearest, std::size_t points,
                                 std::span<const double> shares, bool has_tail);

}  // namespace gwchi2

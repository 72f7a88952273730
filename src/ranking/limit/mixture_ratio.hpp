#pragma once

#include <memory>

#include "ranking/limit/point_filter.hpp"
#include "ranking/limit/snr_integral.hpp"

namespace gwchi2 {

/// The likelihood ratio of one transient in Gaussian noise, to the noise alone:
///
///     Lambda = mean over t of the sum over points of SnrIntegral(point, its SNR at t)
///
/// A peak that is narrow beside the step in time is integrated by Laplace's method, and the rest
/// are summed. Terms far below the greatest are left out. A thread needs its own copy.
class MixtureRatio {
 public:
  /// Times that cannot raise ln Lambda to `negligible_log` are left out too.
  MixtureRatio(const Mixture& mixture, PointFilter filter, double negligible_log);

  /// ln Lambda, for data whose norm is at most SnrIntegral::max_snr.
  [[nodiscard]] double log_ratio(const Vector& data);

 private:
  PointFilter filter_;
  std::shared_ptr<const SnrIntegral> integral_;
  double min_snr_;
};

}  // namespace gwchi2

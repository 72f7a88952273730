#pragma once

#include <cstdint>
#include <span>

#include "core/interval.hpp"

namespace gwchi2 {

/// An estimate of a probability.
struct Proportion {
  double value;
  Interval interval;  ///< the 95% confidence interval

  [[nodiscard]] double half_width() const { return (interval.high - interval.low) / 2; }
};

/// successes / trials, for trials > 0. Jeffreys' interval, which reaches 0 or 1 if the value does.
[[nodiscard]] Proportion proportion(std::uint64_t successes, std::uint64_t trials);

/// sum(parts) / sum(wholes), from independent replicates. Student's interval, by the delta method.
[[nodiscard]] Proportion proportion_of_replicates(std::span<const double> parts,
                                                  std::span<const double> wholes);

/// For a share that has this variance, from the scatter between that many groups of trials.
///
/// A few groups may miss a rare kind altogether. So this is a Bayesian bootstrap over the groups,
/// to which half a group at 0 and half a group at 1 are added, approximated by the beta
/// distribution of the same two moments. For groups of one trial that is Jeffreys' interval.
[[nodiscard]] Interval interval_of_groups(double share, double variance, double groups);

}  // namespace gwchi2

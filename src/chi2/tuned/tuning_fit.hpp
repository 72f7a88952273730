#pragma once

#include <cmath>

#include "chi2/tuned/tuning_sample.hpp"

namespace gwchi2 {

/// The most degrees of freedom that a fibre is given.
inline constexpr std::size_t max_tuned_dof = 24;

/// The cut that all the templates share: it blocks chi^2 > p + sigmas sqrt(2 p) for p degrees of
/// freedom. The fit of one group depends on the others only through this.
struct SharedCut {
  double sigmas;
  double leak_per_loss = 0;  ///< the Lagrange multiplier: how much leak a unit of loss is worth

  [[nodiscard]] double threshold(std::size_t dof) const {
    const auto p = static_cast<double>(dof);
    return p + sigmas * std::sqrt(2 * p);
  }
};

/// What the cut gets wrong in one group, as shares of the whole bank's triggers.
struct ErrorRates {
  double leak = 0;  ///< the glitch triggers that pass
  double loss = 0;  ///< the signal triggers that are blocked

  [[nodiscard]] double cost(const SharedCut& cut) const { return leak + cut.leak_per_loss * loss; }
};

/// The error rates of the fibre that has this orthonormal basis in the group's TuningSpan.
[[nodiscard]] ErrorRates fibre_errors(const TuningSample& sample, const RealMatrix& basis,
                                      const SharedCut& cut);
[[nodiscard]] ErrorRates fallback_errors(const TuningSample& sample, const SharedCut& cut);

/// The basis of least cost, with the rows that hold most of the glitches first. The search starts
/// from `start`, or from the SVD of the glitches if that is empty, and also varies the dimension.
[[nodiscard]] RealMatrix fit_fibre(const TuningSample& sample, const RealMatrix& start,
                                   const SharedCut& cut);

/// Whether the fibre costs less than the fallback test, on glitches that it was not fitted to.
[[nodiscard]] bool beats_fallback(const TuningSample& sample, const RealMatrix& basis,
                                  const SharedCut& cut);

}  // namespace gwchi2

#pragma once

#include "search/fast/batch_norms.hpp"
#include "search/fast/plan/crossover.hpp"

namespace gwchi2 {

/// What Gaussian noise takes from a peak of a split template in each test, at most.
///
/// The SNR z and the part of it that a test loses are jointly normal. So, given z, that part is a
/// share of z plus a normal scatter, of which ErrorBound::noise_deviations are allowed. The scatter
/// is independent of the filters' errors: a Drop has only what it adds to the margin `allowed`.
/// `norms` are the template's, and `variances` the noise's, in the sub-bands.
[[nodiscard]] SplitTests<Drop> noise_losses(const Crossover& crossover,
                                            std::span<const float> norms,
                                            std::span<const PerLane> variances,
                                            const PerLane& allowed);

}  // namespace gwchi2

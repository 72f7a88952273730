#include "search/fast/plan/noise_loss.hpp"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/fast/plan/noise_loss.cpp"
#include <hwy/foreach_target.h>

#include "numeric/simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

/// The covariance of the lost part with z, and its own variance.
struct LostPart {
  Floats covariance;
  Floats variance;

  HWY_INLINE void add_band(Floats power, float loss) {
    const Floats lost = hn::Mul(power, broadcast(loss));
    covariance = hn::Add(covariance, lost);
    variance = hn::MulAdd(lost, broadcast(loss), variance);
  }

  HWY_INLINE void write(Floats variance_of_z, Floats allowed, Drop& drop) const {
    const Floats share =
        hn::Div(covariance, hn::Max(variance_of_z, broadcast(std::numeric_limits<float>::min())));
    const Floats scatter = hn::ZeroIfNegative(hn::NegMulAdd(share, covariance, variance));
    constexpr float deviations = ErrorBound::noise_deviations;
    const Floats both =
        hn::MulAdd(broadcast(deviations * deviations), scatter, hn::Mul(allowed, allowed));
    store_lanes(share, drop.share);
    store_lanes(hn::Sub(hn::Sqrt(both), allowed), drop.fixed);
  }
};

}  // namespace

void sum_losses(std::span<const SplitTests<float>> losses, std::span<const float> norms,
                std::span<const PerLane> variances, const PerLane& allowed,
                SplitTests<Drop>& drops) {
  Floats variance_of_z = hn::Zero(floats);
  SplitTests<LostPart> lost{};
  for (std::size_t band = 0; band < norms.size(); ++band) {
    const Floats power = hn::Mul(load_lanes(variances[band]), broadcast(norms[band] * norms[band]));
    variance_of_z = hn::Add(variance_of_z, power);
    lost.at_sample.add_band(power, losses[band].at_sample);
    lost.at_midpoint.add_band(power, losses[band].at_midpoint);
    lost.interpolated.add_band(power, losses[band].interpolated);
  }
  lost.at_sample.write(variance_of_z, load_lanes(allowed), drops.at_sample);
  lost.at_midpoint.write(variance_of_z, load_lanes(allowed), drops.at_midpoint);
  lost.interpolated.write(variance_of_z, load_lanes(allowed), drops.interpolated);
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(sum_losses);

SplitTests<Drop> noise_losses(const Crossover& crossover, std::span<const float> norms,
                              std::span<const PerLane> variances, const PerLane& allowed) {
  SplitTests<Drop> drops;
  HWY_DYNAMIC_DISPATCH(sum_losses)(crossover.losses(), norms, variances, allowed, drops);
  return drops;
}

}  // namespace gwchi2
#endif

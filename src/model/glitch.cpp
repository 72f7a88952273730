#include "model/glitch.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "space/vector_parts.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/glitch.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h:
#include <hwy/contrib/math/math-inl.h>

#include "numeric/simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {

/// out_k = weights_k exp(j (slope - curvature j)), with j = axis_k - top. A null axis has axis_k =
/// k.
void weighted_bell(const float* weights, const float* axis, float top, float slope, float curvature,
                   std::size_t count, float* out) {
  const Floats min_exponent = broadcast(-Bell::max_exponent);
  for (std::size_t k = 0; k < count; k += lanes) {
    const Floats j = axis == nullptr ? hn::Iota(floats, static_cast<float>(k) - top)
                                     : hn::Sub(hn::Load(floats, axis + k), broadcast(top));
    const Floats exponent = hn::Mul(j, hn::NegMulAdd(broadcast(curvature), j, broadcast(slope)));
    const Floats bell = hn::Exp(floats, hn::Max(exponent, min_exponent));
    hn::Store(hn::IfThenElseZero(hn::Gt(exponent, min_exponent),
                                 hn::Mul(bell, hn::Load(floats, weights + k))),
              floats, out + k);
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(weighted_bell);

Bell Bell::sine_gaussian(double f0_hz, double q) {
  return {f0_hz, std::numbers::sqrt2 * f0_hz / q};
}

Bell Bell::log_normal(double f0_hz, double gbw) {
  return {f0_hz, 1 / std::sqrt(gbw), Axis::logarithmic};
}

double Bell::end_hz(double start_hz) const {
  const double reach = std::sqrt(2.0 * max_exponent) * width;
  if (axis == Axis::linear)
    return centre_hz + std::hypot(std::max(start_hz - centre_hz, 0.0), reach);
  constexpr double past_any_band = 20;
  const double below_start = std::max(std::log(start_hz / centre_hz), 0.0);
  return centre_hz * std::exp(std::min(std::hypot(below_start, reach), past_any_band));
}

TransientPart TransientPart::of(Vector unit, std::size_t size) {
  if (unit.size() <= size) return {std::move(unit), 1};
  unit.resize(size);
  const double share = norm(unit);
  return {normalised(std::move(unit)), share};
}

GlitchModel::GlitchModel(const DataSpace& space)
    : space_(space),
      reference_hz_(std::max(space.frequency_hz(0), 1 / space.grid().duration_s)),
      logarithms_(kernels::padded(space.size())),
      weights_(kernels::padded(space.size())) {
  constexpr double for_zero_hz = -1e4;
  for (std::size_t k = 0; k < logarithms_.size(); ++k) {
    logarithms_[k] =
        static_cast<float>(std::max(std::log(space.frequency_hz(k) / reference_hz_), for_zero_hz));
  }
  const double greatest = std::ranges::max(space.weights());
  std::ranges::transform(space.weights(), weights_.begin(),
                         [&](double weight) { return static_cast<float>(weight / greatest); });
}

double GlitchModel::fill(const Bell& bell, Vector& part) const {
  // In samples or in ln f, about the sample where the bell is highest.
  const double duration_s = space_.grid().duration_s;
  const bool is_linear = bell.axis == Bell::Axis::linear;
  const double centre_hz = is_linear ? bell.centre_hz : std::max(bell.centre_hz, reference_hz_);
  double centre = (centre_hz - space_.frequency_hz(0)) * duration_s;
  double top = std::clamp(std::round(centre), 0.0, static_cast<double>(part.size() - 1));
  if (!is_linear) {
    centre = std::log(bell.centre_hz / reference_hz_);
    top = logarithms_[static_cast<std::size_t>(top)];
  }
  const double curvature = 0.5 / std::pow(is_linear ? bell.width * duration_s : bell.width, 2);

  HWY_DYNAMIC_DISPATCH(weighted_bell)
  (weights_.data(), is_linear ? nullptr : logarithms_.data(), static_cast<float>(top),
   static_cast<float>(2 * curvature * (centre - top)), static_cast<float>(curvature),
   kernels::padded(part.size()), VectorParts::span(part).re);
  VectorParts::clear_padding(part);
  return -curvature * (centre - top) * (centre - top);
}

TransientPart GlitchModel::generate(const Bell& bell, std::size_t size) const {
  const double end_hz = bell.end_hz(space_.frequency_hz(0));
  Vector whole(std::min(space_.sample_at(end_hz) + 2, space_.size()));
  const double whole_logarithm = fill(bell, whole);
  if (size >= whole.size()) return {normalised(std::move(whole)), 1};

  Vector part(size);
  const double share = std::exp(fill(bell, part) - whole_logarithm) / norm(whole);
  const double length = norm(part);
  return {(1 / length) * std::move(part), share * length};
}

}  // namespace gwchi2
#endif

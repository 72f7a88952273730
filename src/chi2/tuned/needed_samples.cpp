#include "chi2/tuned/needed_samples.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// The strain of a whitened vector, which is scaled to unit norm.
class PolarSpectrum {
 public:
  PolarSpectrum(const DataSpace& space, const Vector& whitened)
      : weights_(space.weights()), modulus_(space.size()), phase_rad_(space.size()) {
    const Vector unit = normalised(whitened);
    double last_rad = 0;
    for (std::size_t k = 0; k < unit.size(); ++k) {
      const std::complex<double> value = unit[k];
      if (weights_[k] > 0) modulus_[k] = std::sqrt(std::norm(value)) / weights_[k];
      phase_rad_[k] = last_rad += wrapped_rad(std::arg(unit[k]) - last_rad);
    }
  }

  /// Whether a line in modulus and phase between two samples errs by no more than their stretch's
  /// share of max_lost_power.
  [[nodiscard]] bool is_straight(std::size_t first, std::size_t last) const {
    if ((modulus_[first] == 0) != (modulus_[last] == 0)) return false;  // zero has no phase
    const auto steps = static_cast<double>(last - first);
    const double modulus_step = (modulus_[last] - modulus_[first]) / steps;
    const double step_rad = wrapped_rad(phase_rad_[last] - phase_rad_[first]) / steps;
    double allowed = max_lost_power * steps / static_cast<double>(modulus_.size());
    for (std::size_t k = first + 1; k < last && allowed >= 0; ++k) {
      const auto along = static_cast<double>(k - first);
      const double exact = weights_[k] * modulus_[k];
      const double line = weights_[k] * (modulus_[first] + along * modulus_step);
      const double off_rad = phase_rad_[first] + along * step_rad - phase_rad_[k];
      // This bounds the squared distance between the two values from above.
      allowed -= (line - exact) * (line - exact) + line * exact * std::min(off_rad * off_rad, 4.0);
    }
    return allowed >= 0;
  }

 private:
  static double wrapped_rad(double angle_rad) {
    return angle_rad - two_pi * std::nearbyint(angle_rad / two_pi);
  }

  std::span<const double> weights_;
  std::vector<double> modulus_;
  std::vector<double> phase_rad_;  // unwrapped
};

}  // namespace

Vector without_tail(Vector x) {
  double allowed = max_lost_power * norm(x) * norm(x);
  std::size_t end = x.size();
  for (; end > 0; --end) {
    allowed -= std::norm(std::complex<double>(x[end - 1]));
    if (allowed < 0) break;
  }
  x.resize(end);
  return x;
}

std::vector<std::int32_t> needed_samples(const DataSpace& space, std::span<const Vector> whitened) {
  std::vector<PolarSpectrum> spectra;
  for (const Vector& x : whitened) spectra.emplace_back(space, x);

  std::vector<std::int32_t> samples{0};
  std::size_t step = 1;
  for (std::size_t first = 0; first + 1 < space.size(); first += step) {
    const auto is_straight = [&](const PolarSpectrum& one) {
      return one.is_straight(first, first + step);
    };
    step = std::min(2 * step, space.size() - 1 - first);
    while (step > 1 && !std::ranges::all_of(spectra, is_straight)) step = 3 * step / 4;
    samples.push_back(static_cast<std::int32_t>(first + step));
  }
  return samples;
}

}  // namespace gwchi2

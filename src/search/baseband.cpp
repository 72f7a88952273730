#include "search/baseband.hpp"

#include <algorithm>
#include <boost/math/special_functions/sinc.hpp>
#include <cmath>
#include <numeric>

#include "core/constants.hpp"
#include "numeric/dense.hpp"
#include "numeric/fft.hpp"

namespace gwchi2 {
namespace {

/// The least ratio of rate to bandwidth. Below it, so many samples could hide a peak that
/// interpolating them costs more than the shorter transforms save.
constexpr double least_oversampling = 1.8;

constexpr std::size_t taps = 2 * Baseband::guard + 1;

/// For a positive denominator.
std::int64_t floor_divide(std::int64_t numerator, std::int64_t denominator) {
  return numerator / denominator - (numerator % denominator < 0 ? 1 : 0);
}

double tap_position(std::size_t tap) { return static_cast<double>(tap) - Baseband::guard; }

/// The error in interpolating at `offset` a wave of `frequency`, in turns per coarse sample.
double error_of(std::span<const std::complex<double>> weights, double offset, double frequency) {
  std::complex<double> sum = -1;
  for (std::size_t tap = 0; tap < taps; ++tap) {
    sum += weights[tap] * std::polar(1.0, two_pi * frequency * (tap_position(tap) - offset));
  }
  return std::abs(sum);
}

}  // namespace

std::size_t Baseband::size_for(std::size_t reach) {
  return LaneFft::size_for(
      static_cast<std::size_t>(std::ceil(least_oversampling * static_cast<double>(reach))));
}

Baseband::Baseband(const DataSpace& space, std::size_t reach)
    : reach_(reach), fft_(size_for(reach)) {
  const std::size_t common = std::gcd(size(), space.time_samples());
  coarse_period_ = static_cast<std::int64_t>(size() / common);
  fine_period_ = static_cast<std::int64_t>(space.time_samples() / common);
  fit_interpolation();
  if (fine_period_ == 1) return;  // every fine sample is a coarse one
  least_share_of_peak_ =
      std::cos(pi / 2 * static_cast<double>(reach_) / static_cast<double>(size()));
}

std::int64_t Baseband::nearest_coarse(std::int64_t fine) const {
  return floor_divide(2 * fine * coarse_period_ + fine_period_, 2 * fine_period_);
}

std::int64_t Baseband::first_fine(std::int64_t coarse) const {
  return -floor_divide((1 - 2 * coarse) * fine_period_, 2 * coarse_period_);
}

const float* Baseband::interpolation_weights(std::int64_t fine) const {
  return &weights_[taps * wrapped(fine, static_cast<std::size_t>(fine_period_))];
}

/// Least squares over a flat spectrum as wide as the band.
void Baseband::fit_interpolation() {
  const double width = static_cast<double>(reach_) / static_cast<double>(size());
  const auto correlation = [&](double lag) { return boost::math::sinc_pi(pi * width * lag); };

  ComplexMatrix gram(taps, taps);
  for (std::size_t a = 0; a < taps; ++a) {
    for (std::size_t b = 0; b < taps; ++b) {
      gram(a, b) = correlation(tap_position(a) - tap_position(b)) + (a == b ? 1e-12 : 0);
    }
  }
  const Cholesky solver(gram);
  const auto weights_at = [&](double offset) {
    std::vector<std::complex<double>> wanted(taps);
    for (std::size_t a = 0; a < taps; ++a) wanted[a] = correlation(tap_position(a) - offset);
    return solver.solve(wanted);
  };

  for (std::int64_t fine = 0; fine < fine_period_; ++fine) {
    const auto offset =
        static_cast<double>(fine * coarse_period_ - nearest_coarse(fine) * fine_period_);
    for (const std::complex<double> weight :
         weights_at(offset / static_cast<double>(fine_period_))) {
      weights_.push_back(static_cast<float>(weight.real()));
    }
  }
  // The error is greatest midway between samples, at the band's edge.
  interpolation_error_ = error_of(weights_at(0.5), 0.5, width / 2);
}

}  // namespace gwchi2

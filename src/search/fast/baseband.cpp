#include "search/fast/baseband.hpp"

#include <algorithm>
#include <boost/math/special_functions/sinc.hpp>
#include <cmath>
#include <numeric>

#include "core/constants.hpp"
#include "numeric/fft/lane_fft.hpp"
#include "numeric/linalg/dense.hpp"

namespace gwchi2 {
namespace {

/// The lowest ratio of rate to bandwidth. Below it, so many samples could hide a peak that
/// interpolating them costs more than the shorter transforms save.
constexpr double min_oversampling = 1.5;
/// A low band has little power near its upper end, and so bears less.
constexpr double low_band_oversampling = 1.25;

constexpr std::size_t kernel_taps = 2 * Baseband::guard + 1;

constexpr std::size_t error_steps = 128;

/// Divides by a positive denominator, and rounds down.
std::int64_t floor_divide(std::int64_t numerator, std::int64_t denominator) {
  return numerator / denominator - (numerator % denominator < 0 ? 1 : 0);
}

/// Interpolates by least squares, for a flat spectrum of `width` turns per sample about 0.
class Interpolator {
 public:
  /// It uses `count` samples, of which the first is at position `first`.
  Interpolator(double width, std::int64_t first, std::size_t count)
      : width_(width), first_(first), count_(count), gram_(gram()) {}

  [[nodiscard]] std::vector<float> weights(double position) const {
    std::vector<std::complex<double>> wanted(count_);
    for (std::size_t a = 0; a < count_; ++a) wanted[a] = correlation(tap(a) - position);
    std::vector<float> real;
    for (const std::complex<double> weight : gram_.solve(wanted))
      real.push_back(static_cast<float>(weight.real()));
    return real;
  }

  /// The error midway between samples, for a unit wave of `frequency` turns per sample.
  [[nodiscard]] double error_midway(double frequency) const {
    const std::vector<float> midway = weights(0.5);
    std::complex<double> error = -1;
    for (std::size_t a = 0; a < count_; ++a)
      error += double{midway[a]} * std::polar(1.0, two_pi * frequency * (tap(a) - 0.5));
    return std::abs(error);
  }

  /// The error is greatest midway between samples, at the band's edge. Where that is below 1e-6, it
  /// can be 3e-7 greater inside the band, which ErrorBound's allowance for rounding covers.
  [[nodiscard]] double max_error() const { return error_midway(width_ / 2); }

 private:
  [[nodiscard]] double tap(std::size_t a) const {
    return static_cast<double>(first_) + static_cast<double>(a);
  }
  [[nodiscard]] double correlation(double lag) const {
    return boost::math::sinc_pi(pi * width_ * lag);
  }

  [[nodiscard]] ComplexMatrix gram() const {
    constexpr double ridge = 1e-12;
    ComplexMatrix matrix(count_, count_);
    for (std::size_t a = 0; a < count_; ++a) {
      for (std::size_t b = 0; b < count_; ++b)
        matrix(a, b) = correlation(tap(a) - tap(b)) + (a == b ? ridge : 0);
    }
    return matrix;
  }

  double width_;
  std::int64_t first_;
  std::size_t count_;
  Cholesky gram_;
};

}  // namespace

std::size_t Baseband::size_for(std::size_t reach) {
  return LaneFft::size_for(
      static_cast<std::size_t>(std::ceil(min_oversampling * static_cast<double>(reach))));
}

Baseband::Baseband(const DataSpace& space, std::size_t reach, std::size_t size, std::size_t first)
    : first_(first), reach_(reach), size_(size) {
  const std::size_t common = std::gcd(size, space.time_samples());
  coarse_period_ = static_cast<std::int64_t>(size / common);
  fine_period_ = static_cast<std::int64_t>(space.time_samples() / common);
  const double width = static_cast<double>(reach - first) / static_cast<double>(size);

  const Interpolator precise(width, -guard, kernel_taps);
  interpolation_error_ = precise.max_error();
  for (std::int64_t fine = 0; fine < fine_period_; ++fine) {
    const std::int64_t offset = fine * coarse_period_ - nearest_coarse(fine) * fine_period_;
    const auto weights =
        precise.weights(static_cast<double>(offset) / static_cast<double>(fine_period_));
    weights_.insert(weights_.end(), weights.begin(), weights.end());
    steps_.push_back(nearest_coarse(fine + 1) - nearest_coarse(fine));
  }
  weights_.resize(weights_.size() + max_lanes);
  if (!can_hide_peaks()) return;

  const auto pairs = std::ssize(midpoints_.weights);
  const Interpolator rough(width, 1 - pairs, 2 * midpoints_.weights.size());
  std::copy_n(rough.weights(0.5).begin() + pairs, pairs, midpoints_.weights.begin());
  std::ranges::transform(midpoints_.weights, midpoints_.weights, midpoints_.int16_weights.begin(),
                         int16_pair);
  min_share_of_peak_ = std::cos(pi * width / 2);
  for (std::size_t step = 0; step <= error_steps; ++step) {
    const double frequency = width * (static_cast<double>(step) / error_steps - 0.5);
    midpoint_errors_.push_back(static_cast<float>(rough.error_midway(frequency)));
  }
  // A mix of waves can have a few times the error of one wave with the same peak.
  midpoints_.min_share_of_peak = std::cos(pi * width / 4) - 4 * rough.max_error();
}

std::int64_t Baseband::nearest_coarse(std::int64_t fine) const {
  return floor_divide(2 * fine * coarse_period_ + fine_period_, 2 * fine_period_);
}

std::int64_t Baseband::first_fine(std::int64_t coarse) const {
  return -floor_divide((1 - 2 * coarse) * fine_period_, 2 * coarse_period_);
}

Window Baseband::fine_between(Window half_samples) const {
  return {-floor_divide(-half_samples.first * fine_period_, 2 * coarse_period_),
          floor_divide(half_samples.last * fine_period_, 2 * coarse_period_)};
}

float Baseband::midpoint_error(std::size_t begin, std::size_t end) const {
  if (!can_hide_peaks()) return 0;
  const auto step_at = [&](std::size_t k) {
    return (std::max(k, first_) - first_) * error_steps / (reach_ - first_);
  };
  const std::size_t last = std::min(step_at(end) + 1, error_steps);
  const std::size_t first = std::min(step_at(begin), last);
  return std::ranges::max(std::span(midpoint_errors_).subspan(first, last - first + 1));
}

const Baseband& Basebands::whole(std::size_t size) { return with(size, min_oversampling); }

const Baseband& Basebands::low_band(std::size_t size) { return with(size, low_band_oversampling); }

const Baseband& Basebands::with(std::size_t size, double oversampling) {
  const std::size_t reach =
      std::min(bank_->reach(), static_cast<std::size_t>(static_cast<double>(size) / oversampling));
  return made_.try_emplace({reach, size}, bank_->space(), reach, size).first->second;
}

}  // namespace gwchi2

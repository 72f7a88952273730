#include "ranking/limit/mixture_ratio.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// Times and peaks whose power is this far below the greatest have about exp(-9) of its weight.
constexpr double negligible_power = 18;
/// A peak between samples is at most about this much above them.
constexpr double between_samples = 1.2;

/// A sum of terms that are given by their logarithms.
class SumOfLogs {
 public:
  /// Whether thousands of such terms would not matter.
  [[nodiscard]] bool dwarfs(double log) const { return log < top_ - 12; }

  /// Adds factor * exp(log).
  void add(double log, double factor = 1) {
    if (log > top_) sum_ *= std::exp(std::exchange(top_, log) - log);
    sum_ += factor * std::exp(log - top_);
  }

  [[nodiscard]] double log() const { return top_ + std::log(sum_); }

 private:
  double top_ = std::numeric_limits<double>::lowest();
  double sum_ = 0;
};

/// One point's powers at the kept times.
struct PointSeries {
  const SnrIntegral* integral;
  std::size_t point;
  std::span<const PerLane> powers;
  std::size_t lane;

  [[nodiscard]] float operator[](std::size_t row) const { return powers[row][lane]; }
  [[nodiscard]] double log_at(double power) const {
    return integral->at(point, std::sqrt(power)).log;
  }
};

/// Adds a peak by Laplace's method, if it is both narrow and high. Returns whether it did.
bool add_narrow_peak(const PointSeries& series, std::size_t row, SumOfLogs& sum) {
  const PowerPeak peak = PowerPeak::through(series[row - 1], series[row], series[row + 1]);
  const double snr = std::sqrt(peak.power);
  const auto [log, slope] = series.integral->at(series.point, snr);
  const double height = slope * snr / 2;  // the derivative by ln power
  if (height < 6 || height * peak.bend < 2) return false;
  // The first correction, for a power that is a Gaussian in time.
  sum.add(log, std::sqrt(two_pi / (height * peak.bend)) * (1 + 3 / (8 * height)));
  return true;
}

/// Adds a peak's samples, down to the valleys on either side. A valley goes with the later peak.
void add_samples_of_peak(const PointSeries& series, std::size_t row, SumOfLogs& sum) {
  const auto add = [&](std::size_t n) {
    const double log = series.log_at(series[n]);
    if (sum.dwarfs(log)) return false;
    sum.add(log);
    return true;
  };
  if (!add(row)) return;
  for (std::size_t n = row - 1; series[n] > 0 && series[n] <= series[n + 1]; --n)
    if (!add(n)) break;
  for (std::size_t n = row + 1; series[n] > 0 && series[n] > series[n + 1]; ++n)
    if (!add(n)) break;
}

void add_point(const PointSeries& series, double greatest, SumOfLogs& sum) {
  if (sum.dwarfs(series.log_at(between_samples * greatest))) return;
  const auto min_power = static_cast<float>(greatest / between_samples - negligible_power);
  for (std::size_t row = 1; row + 1 < series.powers.size(); ++row) {
    const float power = series[row];
    if (power < min_power || power <= series[row + 1] || power < series[row - 1]) continue;
    if (!add_narrow_peak(series, row, sum)) add_samples_of_peak(series, row, sum);
  }
}

}  // namespace

MixtureRatio::MixtureRatio(const Mixture& mixture, PointFilter filter, double negligible_log)
    : filter_(std::move(filter)),
      integral_(std::make_shared<const SnrIntegral>(mixture.law)),
      min_snr_(integral_->snr_reaching(negligible_log)) {}

double MixtureRatio::log_ratio(const Vector& data) {
  const double of_scouts = filter_.load(data);
  filter_.keep_above(std::max(std::sqrt(std::max(of_scouts - negligible_power, 0.0)), min_snr_));
  SumOfLogs sum;
  const std::size_t lanes = simd_lanes();
  for (std::size_t first = 0; first < filter_.points(); first += lanes) {
    const std::span<const PerLane> powers = filter_.powers(first);
    const PerLane greatest = greatest_powers(powers);
    for (std::size_t lane = 0; lane < std::min(lanes, filter_.points() - first); ++lane)
      add_point({integral_.get(), first + lane, powers, lane}, greatest[lane], sum);
  }
  return sum.log() - std::log(static_cast<double>(filter_.times()));
}

}  // namespace gwchi2

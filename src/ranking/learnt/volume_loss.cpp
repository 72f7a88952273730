#include "ranking/learnt/volume_loss.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <optional>

#include "core/interval.hpp"

namespace gwchi2 {
namespace {

// The bins are even in t = scale asinh((s - centre) / scale), so that they reach loud triggers.
constexpr double axis_scale = 20;
constexpr Interval axis_range{-50, 110};
constexpr std::size_t bin_count = 1601;
constexpr double bin_width = (axis_range.high - axis_range.low) / (bin_count - 1);

/// A place among the bins. A trial's weight is shared between the two on either side.
struct AxisPoint {
  explicit AxisPoint(double from_centre) {
    const double t = axis_scale * std::asinh(from_centre / axis_scale);
    const double bins = std::clamp((t - axis_range.low) / bin_width, 0.0, bin_count - 1.001);
    bin = static_cast<std::size_t>(bins);
    fraction = bins - std::floor(bins);
    bins_per_s =
        axis_range.contains(t) ? 1 / (bin_width * std::hypot(1, from_centre / axis_scale)) : 0;
  }

  std::size_t bin;
  double fraction;
  double bins_per_s;
};

/// A smooth step at z = 0, and its derivative.
struct Step {
  double value;
  double slope;
};

Step sigmoid_step(double z) {
  const double value = 1 / (1 + std::exp(-z));
  return {value, value * (1 - value)};
}

Step rising_step(double z) {
  const double softplus = std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z)));
  return {std::log1p(softplus), sigmoid_step(z).value / (1 + softplus)};
}

/// A weighted count of the trials on one side of a threshold.
struct SmoothCount {
  Step (*step)(double z);
  double width;  ///< of the step in t; negative to count those below

  [[nodiscard]] Step at(std::size_t bin, double threshold) const {
    return step((axis_range.low + bin_width * static_cast<double>(bin) - threshold) / width);
  }

  /// The count, and its derivative by the threshold.
  [[nodiscard]] Step of(std::span<const double> weights, double threshold) const {
    Step sum{0, 0};
    for (std::size_t bin = 0; bin < weights.size(); ++bin) {
      if (weights[bin] == 0) continue;
      const Step one = at(bin, threshold);
      sum = {sum.value + weights[bin] * one.value, sum.slope - weights[bin] * one.slope / width};
    }
    return sum;
  }

  /// Adds `factor` times the count's derivatives by the weights.
  void add_slopes(std::span<double> slopes, double threshold, double factor) const {
    for (std::size_t bin = 0; bin < slopes.size(); ++bin)
      slopes[bin] += factor * at(bin, threshold).value;
  }
};

// Noise grows as exp(-s) towards low values, so its step must be narrower than 1.
constexpr SmoothCount found_signals{sigmoid_step, 0.7};
constexpr SmoothCount missed_signals{rising_step, -1};
constexpr SmoothCount false_alarms{rising_step, 0.45};

/// None if the whole background is rarer than that, or if it never is.
std::optional<double> threshold_for(std::span<const double> background, double per_year) {
  const auto excess = [&](double threshold) {
    return std::log(false_alarms.of(background, threshold).value / per_year + 1e-30);
  };
  const double at_low = excess(axis_range.low);
  const double at_high = excess(axis_range.high + 20);
  if (at_low <= 0 || at_high >= 0) return std::nullopt;
  std::uintmax_t max_steps = 60;
  return boost::math::tools::toms748_solve(
             excess, axis_range.low, axis_range.high + 20, at_low, at_high,
             [](double a, double b) { return std::abs(a - b) < 1e-9; }, max_steps)
      .first;
}

}  // namespace

VolumeLoss::VolumeLoss(std::vector<double> false_alarms_per_year, double centre)
    : rates_(std::move(false_alarms_per_year)), centre_(centre) {
  histograms_.fill({Bins(bin_count), Bins(bin_count)});
}

void VolumeLoss::add(const TrainingSet::Trial& trial, double s) {
  const AxisPoint point(s - centre_);
  Bins& weights = of(trial.kind).weights;
  weights[point.bin] += trial.weight * (1 - point.fraction);
  weights[point.bin + 1] += trial.weight * point.fraction;
}

double VolumeLoss::at_rate(TrialKind glitches, double per_year, double factor) {
  Bins background = of(TrialKind::noise).weights;
  std::ranges::transform(background, of(glitches).weights, background.begin(), std::plus());
  const std::optional<double> solved = threshold_for(background, per_year);
  const double threshold = solved.value_or(axis_range.low);

  Histogram& signals = of(TrialKind::signal);
  Step volume = found_signals.of(signals.weights, threshold);
  volume.value += 1e-100;
  double loss = -factor * std::log(volume.value);
  double by_threshold = -factor * volume.slope / volume.value;
  found_signals.add_slopes(signals.slopes, threshold, -factor / volume.value);
  if (glitches == TrialKind::glitch) {
    Histogram& mismatched = of(TrialKind::mismatched_signal);
    const Step missed = missed_signals.of(mismatched.weights, threshold);
    loss += factor * missed_weight * missed.value;
    by_threshold += factor * missed_weight * missed.slope;
    missed_signals.add_slopes(mismatched.slopes, threshold, factor * missed_weight);
  }
  if (!solved) return loss;
  // The threshold moves so as to keep the rate.
  const double by_rate = -by_threshold / false_alarms.of(background, threshold).slope;
  for (const TrialKind kind : {TrialKind::noise, glitches})
    false_alarms.add_slopes(of(kind).slopes, threshold, by_rate);
  return loss;
}

double VolumeLoss::value() {
  const double each = 1 / static_cast<double>(rates_.size());
  double loss = 0;
  for (const double per_year : rates_) {
    loss += at_rate(TrialKind::glitch, per_year, each);
    loss += at_rate(TrialKind::rough_glitch, per_year, each * rough_weight);
    loss += at_rate(TrialKind::unknown_glitch, per_year, each * unknown_weight);
    loss += at_rate(TrialKind::noise_burst, per_year, each * burst_weight);
  }
  return loss;
}

double VolumeLoss::slope(const TrainingSet::Trial& trial, double s) const {
  const AxisPoint point(s - centre_);
  const Bins& slopes = histograms_[static_cast<std::size_t>(trial.kind)].slopes;
  return trial.weight * (slopes[point.bin + 1] - slopes[point.bin]) * point.bins_per_s;
}

}  // namespace gwchi2

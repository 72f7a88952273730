#pragma once

#include <span>
#include <vector>

#include "ranking/learnt/training_set.hpp"

namespace gwchi2 {

/// What training minimises, as a smooth function of each trial's best log odds s.
///
/// It is mostly minus the logarithm of the sensitive volume, at each false-alarm rate. The
/// threshold x is where the background has that rate:
///
///     volume = sum over signals of w sigmoid(s - x)
///     rate = sum over the background of w step(s - x)
///
/// The step keeps rising slowly, so that no glitch is given up for lost. Smaller parts of the loss
/// are the same among rough glitches, unknown ones and bursts of noise, each with thresholds of
/// their own, and the share of mismatched signals that is missed.
class VolumeLoss {
 public:
  /// The weights of those smaller parts.
  static constexpr double rough_weight = 0.1;
  static constexpr double unknown_weight = 0.15;
  static constexpr double burst_weight = 0.15;
  static constexpr double missed_weight = 0.2;

  /// `centre` is about the thresholds' s.
  VolumeLoss(std::vector<double> false_alarms_per_year, double centre);

  void add(const TrainingSet::Trial& trial, double s);

  /// Call once, after all trials are added.
  [[nodiscard]] double value();

  /// The derivative of the value with respect to a trial's s.
  [[nodiscard]] double slope(const TrainingSet::Trial& trial, double s) const;

 private:
  using Bins = std::vector<double>;

  /// The weights of the trials of one kind, by their s, and the loss's derivatives by those.
  struct Histogram {
    Bins weights;
    Bins slopes;
  };

  Histogram& of(TrialKind kind) { return histograms_[static_cast<std::size_t>(kind)]; }
  /// Adds `factor` times the derivatives of one threshold's loss, and returns that times the loss.
  double at_rate(TrialKind glitches, double per_year, double factor);

  std::vector<double> rates_;
  double centre_;
  std::array<Histogram, trial_kind_count> histograms_;
};

}  // namespace gwchi2

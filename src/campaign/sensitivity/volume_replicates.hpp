#pragma once

#include <array>

#include "campaign/sensitivity/false_alarms.hpp"

namespace gwchi2 {

/// Finds each ranking's thresholds and volumes, in the trials and in every replicate of them.
///
/// Around each false-alarm rate stands a ladder of others, its *rungs*. The trials' thresholds for
/// those are found exactly. A replicate has other rates and volumes at the same thresholds, and its
/// own volume is interpolated between the two rungs that enclose the rate.
class VolumeReplicates {
 public:
  /// The spec must have a sensitivity. It and the rows must outlive this.
  VolumeReplicates(const CampaignSpec& spec, SharedRows& rows);

  /// For every population. Those that are not weighed have 0.
  [[nodiscard]] const std::vector<std::uint64_t>& trials() const { return trials_; }

  [[nodiscard]] const FalseAlarms& alarms() const { return alarms_.value(); }
  [[nodiscard]] double threshold(std::size_t ranking, std::size_t rate) const;

  /// For each set of signals, which are all of them and then each bin of mass: the volume that one
  /// of its trials adds if it is found, on average.
  [[nodiscard]] const std::vector<double>& gpc3_per_trial() const { return gpc3_per_trial_; }

  /// For each rate, a row for each set of signals. Column 0 has the volume in Gpc^3, and the others
  /// its replicates. Every process must call it.
  [[nodiscard]] std::vector<RealMatrix> volumes(std::size_t ranking) const;

 private:
  void find_thresholds(SharedRows& rows);
  /// Calls visit(set) for each set that a signal is in.
  template <class Visit>
  void for_sets_of(Row row, const Visit& visit) const;
  void weigh_sets();
  [[nodiscard]] std::span<const double> ladder(std::size_t ranking, std::size_t rate) const;

  /// A row for each rung of each rate: the rate of the background at or above its threshold.
  [[nodiscard]] RealMatrix background_rates(std::size_t ranking) const;
  /// The same for the volume above it, for all the signals and then for each bin of mass.
  [[nodiscard]] RealMatrix found_volumes(std::size_t ranking) const;

  const CampaignSpec* spec_;
  const SensitivitySpec* asked_;
  Resamplings resamplings_;
  std::optional<FalseAlarms> alarms_;
  std::vector<std::uint64_t> trials_;
  std::size_t volume_column_ = 0;
  std::array<std::size_t, 2> mass_columns_{};
  RealMatrix set_trials_;  // a row for each set, with its replicates
  std::vector<double> gpc3_per_trial_;
  RealMatrix thresholds_;  // for each ranking: those of each rate's rungs, which fall
};

}  // namespace gwchi2

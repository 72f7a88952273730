#pragma once

#include "studies/coincidence/live_times.hpp"
#include "studies/search_specs.hpp"
#include "studies/strain_search.hpp"

namespace gwchi2 {

/// Adds signals to the strain and searches for them. Each has its own copy of the seconds around
/// it, so they may be as many and as close as one likes. The noise estimates are the search's own.
class InjectionSearch : public EpochRowMaker {
 public:
  static constexpr std::uint64_t population = SearchPlan::populations;
  /// An injection's triggers lie within this of its arrival.
  static constexpr double reach_s = 0.25;

  /// The specs must have injections. The arguments must outlive it.
  InjectionSearch(const SearchSpecs& specs, const LiveTimes& live,
                  std::deque<EpochFilter>& detectors);

  /// Runs of injections, in order of time, that have the same epoch in every detector.
  [[nodiscard]] std::vector<Batch> batches() const;

  /// For injections of one such run.
  [[nodiscard]] std::vector<double> rows(const Batch& batch) override;

 private:
  /// One for each detector, or none where it is not live.
  using Epochs = std::vector<std::optional<std::size_t>>;

  /// The live time is cut into equal parts, and each has one injection at a random time.
  [[nodiscard]] double gps_of(std::uint64_t trial) const;
  [[nodiscard]] Epochs epochs_at(double gps) const;
  void load(const Epochs& epochs);
  [[nodiscard]] Outcome drawn(std::uint64_t trial);

  const SearchSpecs* specs_;
  const LiveTimes* live_;
  std::deque<EpochFilter>* detectors_;
  CoincidenceTest test_;
  std::vector<double> live_before_s_;  // the start of each live stretch, and after the last

  Epochs epochs_;  // that are loaded
  std::vector<std::size_t> live_detectors_;
  std::optional<SignalsInNoise> signals_;
};

}  // namespace gwchi2

#pragma once

#include <utility>

#include "search/fast/sieve.hpp"
#include "search/fast/split_losses.hpp"

namespace gwchi2 {

/// Follows up what passed the sieve in a split group. That is far more than for whole templates,
/// and seldom in two lanes at once, so it takes one lane at a time.
///
/// It interpolates the low band. Where that could pass the threshold with the tail, it adds the
/// tail. What can still pass is shortlisted.
class SplitScan {
 public:
  /// The arguments must outlive it.
  SplitScan(LaneBatch& batch, const Sieve& sieve, const SplitLosses& losses)
      : batch_(&batch), sieve_(&sieve), losses_(&losses) {}

  /// For the member that the sieve has just sifted. The block gives its samples `produced`.
  void scan(const FilterGroup& group, std::size_t member, const PerLane& margin, Window produced);

  /// What the scans have cost since the last call, in the units of costs.hpp, summed over lanes.
  [[nodiscard]] double take_cost() { return std::exchange(cost_, 0); }

 private:
  /// The samples that a loud run stands for. The run is counted in halves of a coarse sample, from
  /// the block's start.
  void scan_run(std::size_t lane, Window run);
  void scan_samples(std::size_t lane, Window fine, WindowSearch& search);

  LaneBatch* batch_;
  const Sieve* sieve_;
  const SplitLosses* losses_;
  double cost_ = 0;

  // The arguments of the current scan:
  const FilterGroup* group_ = nullptr;
  std::size_t member_ = 0;
  const PerLane* margin_ = nullptr;
  Window produced_{};

  // Working memory:
  ShortSeries low_band_;
  std::array<std::complex<float>, ShortSeries::max_fine_samples> values_;
  std::array<float, ShortSeries::max_fine_samples> powers_{};
};

}  // namespace gwchi2

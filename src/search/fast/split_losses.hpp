#pragma once

#include <span>
#include <vector>

#include "search/fast/lane_batch.hpp"

namespace gwchi2 {

/// Bounds what the sieve loses of a peak in a split group, where it sees only the low band.
///
/// Noise takes a share of the peak, and a normal scatter about that. A transient takes no more than
/// its norms in the sub-bands allow. That holds at all times, and so would slow the whole segment.
/// So it is also bounded in each block, by filtering the transient alone.
class SplitLosses {
 public:
  /// The batch must outlive this.
  explicit SplitLosses(LaneBatch& batch) : batch_(&batch) {}

  /// Turns to a group, whose members have these bounds. `wanted` are the samples of its reference's
  /// series that will be read.
  void start(const FilterGroup& group, const Vector& reference, std::span<const SnrBounds> bounds,
             Window wanted);
  /// Turns to the block that reads these of them.
  void enter(Window samples);

  /// The members' bounds for their low bands: the margins include the noise in their tails.
  [[nodiscard]] std::span<const SnrBounds> low_band_bounds() const { return low_band_bounds_; }
  /// What the low bands must reach in the block, beside the transient in the tails.
  [[nodiscard]] PerLane low_band_threshold(const PerLane& threshold) const;
  [[nodiscard]] PeakDropBound peak_drop(std::size_t pair) const;
  /// The most that a member's tail adds to a point of this SNR, at these fine samples of the block.
  [[nodiscard]] float max_tail_snr(std::size_t member, std::size_t lane, Window fine,
                                   float snr) const;

 private:
  void bound_noise(std::span<const SnrBounds> bounds);
  /// Whether filtering the transients takes less time than the noise that it keeps from passing.
  [[nodiscard]] bool gains_by_filtering(double searched_share) const;

  LaneBatch* batch_;
  const FilterGroup* group_ = nullptr;
  std::vector<SnrBounds> low_band_bounds_;  // for each member
  std::vector<Drop> tail_noise_;            // likewise
  std::vector<PeakDropBound> noise_drops_;  // for each pair, beyond its margins

  /// What the transient takes: in the tail, and in the low band at a sample.
  struct OfTransient {
    PerLane tail;
    PerLane at_sample;
  };
  OfTransient anywhere_{};
  OfTransient in_block_{};
  Window tail_taps_{};  // cover those of all members
  float max_tail_norm_ = 0;
  const float* transients_ = nullptr;  // their series from wanted_.first on, if it is needed
  Window wanted_{};
  std::vector<float> weights_;  // the envelope times the block's losses
  LaneSeries spectrum_{RatioFilter::block};
};

}  // namespace gwchi2

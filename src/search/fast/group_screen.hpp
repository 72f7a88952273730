#pragma once

#include <optional>
#include <set>
#include <vector>

#include "search/fast/lane_batch.hpp"
#include "search/fast/split_scan.hpp"

namespace gwchi2 {

/// Screens the templates of a FilterGroup, a block of its reference's series at a time.
///
/// In noise, any block of any lane may hold the loudest point. Without noise few blocks can, and
/// they differ from lane to lane. Those are first packed into the lanes of a second Sieve.
class GroupScreen {
 public:
  /// The batch must outlive this.
  explicit GroupScreen(LaneBatch& batch)
      : batch_(&batch), split_(batch), split_scan_(batch, sieve_, split_) {}

  void screen(const FilterGroup& group);

  [[nodiscard]] double take_scan_cost() { return split_scan_.take_cost(); }

 private:
  /// The block and the lane from which a lane of packed_sieve_ was copied.
  struct PackedLane {
    std::int64_t block_first;
    std::size_t lane;
  };

  /// Sets the bounds, and filters the data. Returns false if no member can pass the threshold.
  [[nodiscard]] bool start();
  /// The reference's samples that are read to give these.
  [[nodiscard]] Window read_for(Window block) const;

  /// A block is given in the reference's samples. A member's samples are earlier by its lag.
  void screen_block(Window block);
  [[nodiscard]] LaneMask load(Window block, const PerLane& threshold);
  void screen_pair(Window block, std::size_t pair);
  /// Shortlists the samples of a member that passed the sieve.
  void shortlist_sifted(Window block, std::size_t member);
  /// Sifts the packed lanes with every pair, and notes in loud_pairs_ those that pass.
  void sift_packed();

  [[nodiscard]] const Baseband& baseband() const { return *group_->baseband; }
  /// As the sieve needs them, which sees only the low band of a split template.
  [[nodiscard]] std::span<const SnrBounds> bounds_of(std::size_t pair) const;
  [[nodiscard]] PerLane threshold_in(Window block);

  LaneBatch* batch_;
  Sieve sieve_;
  Sieve packed_sieve_;
  SplitLosses split_;
  SplitScan split_scan_;
  // Working memory:
  Vector reference_;
  std::vector<Window> runs_;

  // The state for the current group:
  const FilterGroup* group_ = nullptr;
  std::vector<SnrBounds> bounds_;  // for each member
  SnrBounds group_bounds_{};       // for all members at once
  PeakDropBound peak_drop_{};      // unless it is split
  std::optional<Window> wanted_;   // the members' samples to search; none for the whole segment
  Window needed_{};                // the reference's samples that those come from
  Streams series_{};               // the reference's series, from needed_.first - guard
  std::vector<PackedLane> packed_;
  std::set<std::pair<std::int64_t, std::size_t>> loud_pairs_;  // a block's start, and a pair
};

}  // namespace gwchi2

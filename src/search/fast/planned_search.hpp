#pragma once

#include "search/fast/group_screen.hpp"

namespace gwchi2 {

/// Searches batches of segments by one FilterPlan. It first screens: it estimates each SNR cheaply,
/// with a known greatest error, the margin. Then it measures exactly each point that could still be
/// the loudest, or a trigger that is wanted. docs/fast-search.md describes the method.
///
/// 1. Segments go in the SIMD lanes, and a LaneFilter filters them against a few reference chirps.
/// 2. The Sieve turns a reference's SNR series into each of its templates', and drops nearly all.
/// 3. What is left is interpolated, and a split template's tail is added to it.
/// 4. That is shortlisted if it is within its margin of the threshold.
/// 5. A template with many such points, as a loud glitch gives, is screened again by itself.
/// 6. The PeakFinder measures the Shortlist by direct dot products.
///
/// A segment that is too loud or too quiet to screen in single precision is searched by brute
/// force. So is one whose trigger shows that a margin was exceeded.
class PlannedSearch {
 public:
  /// The bank must outlive this.
  PlannedSearch(const Bank& bank, PlanPurpose purpose, SharedWork& work)
      : bank_(&bank), plan_(bank, purpose, work), batch_(plan_), groups_(batch_), finder_(bank) {}

  [[nodiscard]] const FilterPlan& plan() const { return plan_; }

  /// There is at most one segment for each lane. The findings are ordered by segment, and then by
  /// window. No point below `min_snr` is needed. Returns about what a segment
  /// cost, in the units of costs.hpp.
  double search(std::span<const Segment> segments, std::span<Findings> findings, double min_snr);

 private:
  /// Screens every template in the batch that is loaded.
  void screen();
  /// Measures each lane's best candidate exactly, to raise its pruning threshold.
  void raise_thresholds();
  /// Gives the lanes that cannot be screened a threshold that no point reaches.
  void leave_out_lanes();
  /// Resolves a lane's shortlists, and searches it by brute force if they leave a doubt.
  void finish(std::size_t lane, std::span<Findings> windows, double min_snr);

  const Bank* bank_;
  FilterPlan plan_;
  LaneBatch batch_;
  GroupScreen groups_;
  PeakFinder finder_;
};

}  // namespace gwchi2

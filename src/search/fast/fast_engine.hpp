#pragma once

#include "search/engine.hpp"
#include "search/fast/group_screen.hpp"

namespace gwchi2 {

/// Finds the same triggers as the reference engine. It first screens: it estimates each SNR
/// cheaply, with a known greatest error, the margin. Then it measures exactly each point that could
/// still be the loudest, or a trigger that is wanted. docs/performance.md describes the method.
///
/// 1. Segments go in the SIMD lanes, and a LaneFilter filters them against a few reference chirps.
/// 2. The Sieve turns a reference's SNR series into each of its templates', and drops nearly all.
/// 3. What is left is interpolated, and shortlisted if it is within its margin of the threshold.
/// 4. A template with many such points, as a loud glitch gives, is screened again by itself.
/// 5. The PeakFinder measures the Shortlist by direct dot products.
///
/// A segment that is too loud or too quiet to screen in single precision is searched by brute
/// force. So is one whose trigger shows that a margin was exceeded.
class FastEngine : public Engine {
 public:
  FastEngine(const Bank& bank, SharedWork& work)
      : bank_(&bank), plan_(bank, work), batch_(plan_), groups_(batch_), finder_(bank) {}
  FastEngine(const FastEngine&) = delete;  // its parts refer to each other
  FastEngine& operator=(const FastEngine&) = delete;

  [[nodiscard]] std::vector<Trigger> search(std::span<const Segment> segments,
                                            const SearchRequest& request) override;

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

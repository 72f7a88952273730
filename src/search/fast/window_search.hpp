#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "search/fast/baseband.hpp"
#include "search/fast/shortlist.hpp"

namespace gwchi2 {

/// The state of the search of one batch, within one window.
struct WindowSearch {
  std::optional<Window> window;  ///< in fine samples; none for the whole segment
  std::int64_t segment_samples = 0;
  std::int64_t cluster_samples = 0;
  /// The pruning threshold: no lower point is needed. Some point is known to reach it.
  PerLane threshold{};
  /// The threshold may not rise above this, since the visitor wants the triggers there.
  PerLane max_threshold{};
  std::array<Shortlist, max_lanes> shortlists;
  std::vector<PerLane> powers;  ///< working memory: the squared SNR of the fine samples of a cell

  /// Raises a lane's threshold and its limit as far as the lane's findings allow.
  void raise_threshold(std::size_t lane);

  /// Visits the samples `fine` that lie in the window, in pieces that can each be a Candidate: no
  /// longer than a cluster, and not wrapped around the segment's ends.
  template <class Visit>
  void for_each_candidate(Window fine, const Visit& visit) const {
    if (window) fine = fine.within(*window);
    while (fine.size() > 0) {
      const std::int64_t end = fine.first < 0 ? 0 : segment_samples;
      Window piece = fine.within({fine.first, fine.first + cluster_samples});
      if (piece.first < end) piece.last = std::min(piece.last, end - 1);
      visit(piece);
      fine.first = piece.last + 1;
    }
  }

  /// The part of `coarse` that lies in the window.
  [[nodiscard]] Window clipped(const Baseband& baseband, Window coarse) const {
    return window ? coarse.within(baseband.nearest_coarse(*window)) : coarse;
  }
};

/// The searches in a list of consecutive windows. One more may follow, which covers them all.
class WindowSearches {
 public:
  /// There is a segment for each lane in use. The findings are ordered by segment, and then by
  /// window. Both must stay alive until the next call. The thresholds start at `min_snr`.
  void restart(const DataSpace& space, std::span<const Segment> segments,
               std::span<Findings> findings, double min_snr);

  [[nodiscard]] std::span<WindowSearch> all() { return all_; }

  /// The coarse samples that the windows cover, or nothing if that is the whole segment.
  [[nodiscard]] std::optional<Window> covered(const Baseband& baseband) const;

  /// The searches whose windows overlap these coarse samples, valid until the next call.
  [[nodiscard]] std::span<WindowSearch* const> overlapping(const Baseband& baseband, Window coarse);

  /// The lowest threshold in each lane, of all the searches or of those that overlap the samples.
  [[nodiscard]] PerLane min_threshold() const;
  [[nodiscard]] PerLane min_threshold(const Baseband& baseband, Window coarse);

 private:
  std::vector<WindowSearch> all_;
  bool last_covers_all_ = false;
  std::vector<WindowSearch*> overlapping_;
};

/// Visits `all` in pieces of `size`. It starts with the one that lies `shift` samples after the
/// middle, since injections are there, and they raise the thresholds.
template <class Visit>
void for_each_piece(Window all, std::int64_t size, std::int64_t shift, const Visit& visit) {
  const std::int64_t pieces = (all.size() + size - 1) / size;
  const std::int64_t start = std::max<std::int64_t>(all.size() / 2 + shift, 0) / size;
  for (std::int64_t visited = 0; visited < pieces; ++visited) {
    const std::int64_t first = all.first + (visited + start) % pieces * size;
    visit(Window{first, first + size - 1}.within(all));
  }
}

}  // namespace gwchi2

#pragma once

#include <span>
#include <utility>
#include <vector>

#include "search/engine.hpp"

namespace gwchi2 {

/// What the search of one window of one segment has found, and which points it still needs.
///
/// A *peak* is a point that beats all its template's others in the window within the rule's
/// cluster_samples. A trigger is a peak above min_snr, and the loudest point is always a peak.
class Findings {
 public:
  /// For a search that wants only the loudest point.
  explicit Findings(Window window);
  /// The visitor must outlive this. It is told that the triggers are of `segment`.
  Findings(const TriggerRule& rule, const TriggerVisitor& visit, std::size_t segment);

  [[nodiscard]] const TriggerRule& rule() const { return rule_; }
  [[nodiscard]] bool has_visitor() const { return visit_ != nullptr; }

  /// The loudest point so far. At first that is a zero at the window's start.
  [[nodiscard]] const Trigger& loudest() const { return loudest_; }

  /// The visitor wants no trigger below this SNR. It is infinite if there is no visitor.
  [[nodiscard]] double wanted_snr() const { return wanted_snr_; }

  /// A point below this SNR is neither the loudest nor wanted.
  [[nodiscard]] double needed_snr() const { return std::min(loudest_.snr(), wanted_snr_); }

  /// The samples whose points a peak at `sample` must beat.
  [[nodiscard]] Window cluster_around(std::int64_t sample) const {
    return rule_.window.within({sample - rule_.cluster_samples, sample + rule_.cluster_samples});
  }

  /// Keeps a point if it is the loudest, or if it is not a number, which tells of an overflow.
  void add_point(const Trigger& point);

  /// The same for a peak, which is also visited if it is a wanted trigger.
  void add_peak(const Trigger& peak);

  /// Prepares for a second search, which will not visit the triggers of the first again.
  void start_again();

 private:
  using Place = std::pair<std::size_t, std::int64_t>;  // a template and a sample

  TriggerRule rule_;
  const TriggerVisitor* visit_ = nullptr;
  std::size_t segment_ = 0;
  Trigger loudest_;
  double wanted_snr_;
  std::vector<Place> visited_;
  std::vector<Place> visited_earlier_;  // sorted
};

/// The findings of a request, ordered by segment. A segment has one for each window, and then one
/// for the rule, unless the rule's window is the only one.
[[nodiscard]] std::vector<Findings> findings_for(std::size_t segments,
                                                 const SearchRequest& request);

/// What Engine::search() returns, from those.
[[nodiscard]] std::vector<Trigger> loudest_of(std::span<const Findings> all,
                                              const SearchRequest& request);

}  // namespace gwchi2

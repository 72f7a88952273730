#pragma once

#include <optional>
#include <span>
#include <vector>

#include "search/fast/batch_norms.hpp"
#include "search/fast/lane_filter.hpp"
#include "search/fast/peak_scan.hpp"
#include "search/fast/tail_series.hpp"

namespace gwchi2 {

/// The segments that are being searched, one in each lane, and the state of their search.
class LaneBatch {
 public:
  /// The plan must outlive the batch.
  explicit LaneBatch(const FilterPlan& plan);
  LaneBatch(const LaneBatch&) = delete;  // its parts refer to each other
  LaneBatch& operator=(const LaneBatch&) = delete;
  ~LaneBatch() = default;

  /// The segments must stay alive until the next call.
  void load(std::span<const Segment> segments);

  [[nodiscard]] const FilterPlan& plan() const { return *plan_; }
  [[nodiscard]] const BatchNorms& norms() const { return *norms_; }
  [[nodiscard]] WindowSearches& searches() { return searches_; }
  /// Only if the plan is split.
  [[nodiscard]] TailSeries& tails() { return tails_.value(); }

  /// LaneFilter::series() of each stream.
  [[nodiscard]] Streams filtered(const Baseband& baseband, const Vector& h, Window wanted);
  /// The same of the first stream's transients alone.
  [[nodiscard]] const float* filtered_transients(const Baseband& baseband, const Vector& h,
                                                 Window wanted) {
    return transients_.series(baseband, h, wanted);
  }

 private:
  const FilterPlan* plan_;
  std::optional<BatchNorms> norms_;
  LaneTransforms transforms_;
  std::array<LaneFilter, 2> filters_;  // for each stream
  LaneFilter transients_;
  std::optional<TailSeries> tails_;
  WindowSearches searches_;
};

}  // namespace gwchi2

#pragma once

#include <cstdint>
#include <vector>

#include "search/fast/peak_finder.hpp"

namespace gwchi2 {

/// A candidate's best fine sample, with the SNR that screening estimates.
struct Estimate {
  std::int64_t sample;
  float snr;
};

/// The points of one window of one segment that screening could not rule out.
///
/// To *resolve* a template is to add its peaks to the findings, and drop its candidates. It must
/// have been screened in the whole window. No point below a `threshold` is needed.
class Shortlist {
 public:
  /// A template with more points than this is cheaper to screen again than to measure.
  static constexpr std::int64_t max_points = 12;

  /// Empties it. The arguments must stay alive until the next call.
  void restart(const Segment& segment, Findings& findings);

  [[nodiscard]] const Findings& findings() const { return *findings_; }

  void add(const Candidate& candidate, Estimate best, float threshold);

  /// Measures the best new candidate, and resolves its template if the visitor wants it. That
  /// raises the needed SNR early. It does nothing if the gain over `threshold` would be small.
  void measure_best(float threshold, PeakFinder& finder);

  /// Drops the candidates below `threshold`. Then removes and returns one candidate for each
  /// template that still has more than max_points. Candidates that are added later are all kept.
  [[nodiscard]] std::vector<Candidate> take_for_rescreening(float threshold);

  /// Resolves h. Any candidates that it has must be the last that were added.
  void resolve_last(const Template& h, PeakFinder& finder);

  /// Resolves the templates from the highest max_snr down, until none can have a needed point.
  void resolve_all(PeakFinder& finder);

 private:
  /// Drops the candidates below `threshold`, and merges those of a template with too many points.
  void compact(float threshold);

  /// Sorts the candidates by template and sample, and calls `use` with those of each template.
  template <class Use>
  void for_each_template(const Use& use);

  const Segment* segment_ = nullptr;
  Findings* findings_ = nullptr;
  std::vector<Candidate> candidates_;
  Estimate unmeasured_{};  // the best since the last measure_best()
  std::size_t unmeasured_template_ = 0;
  std::size_t compact_at_ = 0;  // the number of candidates at which to compact next
  bool merging_ = true;
};

}  // namespace gwchi2

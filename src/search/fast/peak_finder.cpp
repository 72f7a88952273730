#include "search/fast/peak_finder.hpp"

#include <algorithm>

namespace gwchi2 {
namespace {

/// A template's FFT costs about as much as measuring this many points.
constexpr std::int64_t points_per_fft = 64;

/// One template's candidates in one segment, which are measured only when that is needed.
struct MeasuredCandidates {
  const DataSpace& space;
  const Segment& segment;
  const Template& h;
  const TemplateCandidates& candidates;
  std::span<std::optional<Trigger>> tops;  ///< for each candidate

  /// A candidate's loudest point.
  [[nodiscard]] const Trigger& top_of(const Candidate& candidate) const {
    std::optional<Trigger>& top =
        tops[static_cast<std::size_t>(&candidate - candidates.all().data())];
    if (top) return *top;
    Trigger best = measure(space, segment, h, candidate.top.first);
    for (std::int64_t n = candidate.top.first + 1; n <= candidate.top.last; ++n) {
      const Trigger point = measure(space, segment, h, n);
      if (point.beats(best)) best = point;
    }
    return top.emplace(best);
  }

  /// Whether `rival` has a louder point than `point` within `cluster`.
  [[nodiscard]] bool beats_within(const Candidate& rival, const Trigger& point,
                                  Window cluster) const {
    if (rival.max_snr < point.snr()) return false;
    const Trigger& top = top_of(rival);
    if (!top.beats(point)) return false;
    if (cluster.first <= top.sample && top.sample <= cluster.last) return true;

    // The cluster ends on the way up to the rival's top, so that end is the likeliest to be louder.
    const Window slope = rival.samples.within(cluster);
    for (std::int64_t i = 0; i < slope.size(); ++i) {
      const std::int64_t n = top.sample < cluster.first ? slope.first + i : slope.last - i;
      if (measure(space, segment, h, n).beats(point)) return true;
    }
    return false;
  }

  /// Appends the needed peaks. Returns false if a margin was exceeded.
  [[nodiscard]] bool find_peaks(const Findings& findings, std::vector<Trigger>& peaks) const {
    const double needed_snr = findings.needed_snr();
    for (const Candidate& candidate : candidates.all()) {
      if (candidate.max_snr < needed_snr || !candidates.can_hold_peak(candidate)) continue;
      const Trigger& top = top_of(candidate);
      const double snr = top.snr();
      if (snr < candidate.min_snr || snr > candidate.max_snr) return false;
      if (snr < needed_snr) continue;
      const Window cluster = findings.cluster_around(top.sample);
      const auto is_louder = [&](const Candidate& rival) {
        return beats_within(rival, top, cluster);
      };
      if (std::ranges::none_of(candidates.overlapping(cluster), is_louder)) peaks.push_back(top);
    }
    return true;
  }
};

}  // namespace

void PeakFinder::add_peaks(const Segment& segment, const Template& h,
                           const TemplateCandidates& candidates, Findings& findings) {
  tops_.assign(candidates.all().size(), std::nullopt);
  peaks_.clear();
  const MeasuredCandidates measured{bank_->space(), segment, h, candidates, tops_};
  if (candidates.cost_more_than(points_per_fft) || !measured.find_peaks(findings, peaks_)) {
    brute_force().add_peaks(segment, h, {&findings, 1});
    return;
  }
  std::ranges::sort(peaks_, &Trigger::beats);
  for (const Trigger& peak : peaks_) findings.add_peak(peak);
}

ReferenceEngine& PeakFinder::brute_force() {
  return brute_force_ ? *brute_force_ : brute_force_.emplace(*bank_);
}

}  // namespace gwchi2

#include "search/fast/candidate.hpp"

#include <algorithm>

namespace gwchi2 {

std::span<const Candidate> TemplateCandidates::overlapping(Window samples) const {
  const auto first = std::ranges::partition_point(
      all_, [&](const Candidate& one) { return one.samples.last < samples.first; });
  return {first, std::partition_point(first, all_.end(), [&](const Candidate& one) {
            return one.samples.first <= samples.last;
          })};
}

bool TemplateCandidates::can_hold_peak(const Candidate& candidate) const {
  const Window near_all{candidate.top.last - cluster_samples_,
                        candidate.top.first + cluster_samples_};
  return std::ranges::none_of(overlapping(near_all), [&](const Candidate& other) {
    return other.min_snr > candidate.max_snr && near_all.first <= other.top.first &&
           other.top.last <= near_all.last;
  });
}

bool TemplateCandidates::cost_more_than(std::int64_t points) const {
  // Even a candidate that is never measured takes memory, and time to compare with the others.
  constexpr std::int64_t candidates_per_point = 4;
  if (std::ssize(all_) > candidates_per_point * points ||
      std::ranges::any_of(all_, &Candidate::is_merged))
    return true;
  for (const Candidate& candidate : all_) {
    if (can_hold_peak(candidate)) points -= candidate.top.size();
  }
  return points < 0;
}

Candidate TemplateCandidates::merged() const {
  Candidate whole = all_.front();
  for (const Candidate& candidate : all_) {
    whole.samples = whole.samples.joined(candidate.samples);
    whole.max_snr = std::max(whole.max_snr, candidate.max_snr);
  }
  whole.top = whole.samples;
  whole.is_merged = true;
  return whole;
}

}  // namespace gwchi2

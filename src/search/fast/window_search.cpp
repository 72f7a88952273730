#include "search/fast/window_search.hpp"

#include <algorithm>
#include <limits>

namespace gwchi2 {

void WindowSearch::raise_threshold(std::size_t lane) {
  // It stays a little below an SNR that is needed, so that a point which ties is still measured.
  const auto just_below = [](double snr) { return static_cast<float>((1 - 1e-6) * snr); };
  const Findings& findings = shortlists[lane].findings();
  threshold[lane] = std::max(threshold[lane], just_below(findings.needed_snr()));
  max_threshold[lane] = just_below(findings.wanted_snr());
}

void WindowSearches::restart(const DataSpace& space, std::span<const Segment> segments,
                             std::span<Findings> findings, double min_snr) {
  all_.resize(findings.size() / segments.size());
  for (std::size_t i = 0; i < all_.size(); ++i) {
    WindowSearch& search = all_[i];
    const TriggerRule& rule = findings[i].rule();
    search.segment_samples = Window::whole(space).size();
    search.cluster_samples = rule.cluster_samples;
    const bool is_whole = rule.window.size() >= search.segment_samples;
    search.window = is_whole ? std::nullopt : std::optional(rule.window);
    search.threshold.fill(std::numeric_limits<float>::infinity());
    for (std::size_t lane = 0; lane < segments.size(); ++lane) {
      search.shortlists[lane].restart(segments[lane], findings[lane * all_.size() + i]);
      search.threshold[lane] = static_cast<float>(min_snr);
      search.raise_threshold(lane);
    }
  }
}

std::optional<Window> WindowSearches::covered(const Baseband& baseband) const {
  if (!all_.front().window) return std::nullopt;
  return baseband.nearest_coarse(Window{all_.front().window->first, all_.back().window->last});
}

std::span<WindowSearch> WindowSearches::overlapping(const Baseband& baseband, Window coarse) {
  if (all_.size() == 1) return all_;
  const auto first = std::ranges::partition_point(all_, [&](const WindowSearch& one) {
    return baseband.nearest_coarse(one.window->last) < coarse.first;
  });
  return {first, std::partition_point(first, all_.end(), [&](const WindowSearch& one) {
            return baseband.nearest_coarse(one.window->first) <= coarse.last;
          })};
}

PerLane min_threshold(std::span<const WindowSearch> searches) {
  PerLane threshold = searches.front().threshold;
  for (const WindowSearch& search : searches.subspan(1))
    std::ranges::transform(threshold, search.threshold, threshold.begin(), std::ranges::min);
  return threshold;
}

}  // namespace gwchi2

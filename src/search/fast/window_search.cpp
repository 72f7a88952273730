#include "search/fast/window_search.hpp"

#include <algorithm>
#include <limits>

namespace gwchi2 {
namespace {

void lower_to(const PerLane& values, PerLane& least) {
  std::ranges::transform(least, values, least.begin(), std::ranges::min);
}

}  // namespace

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
  last_covers_all_ = all_.size() == 1 || findings.back().has_visitor();
  for (std::size_t i = 0; i < all_.size(); ++i) {
    WindowSearch& search = all_[i];
    const TriggerRule& rule = findings[i].rule();
    search.segment_samples = Window::whole(space).size();
    search.cluster_samples = rule.cluster_samples;
    const bool is_whole = all_.size() == 1 && rule.window.size() >= search.segment_samples;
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
  if (!all_.back().window) return std::nullopt;
  return baseband.nearest_coarse(all_.front().window->joined(*all_.back().window));
}

std::span<WindowSearch* const> WindowSearches::overlapping(const Baseband& baseband,
                                                           Window coarse) {
  overlapping_.clear();
  const auto consecutive = std::span(all_).first(all_.size() - (last_covers_all_ ? 1 : 0));
  auto search = std::ranges::partition_point(consecutive, [&](const WindowSearch& one) {
    return baseband.nearest_coarse(one.window->last) < coarse.first;
  });
  for (; search != consecutive.end() && search->clipped(baseband, coarse).size() > 0; ++search)
    overlapping_.push_back(&*search);
  if (last_covers_all_) overlapping_.push_back(&all_.back());
  return overlapping_;
}

PerLane WindowSearches::min_threshold() const {
  PerLane threshold = all_.front().threshold;
  for (const WindowSearch& search : all_) lower_to(search.threshold, threshold);
  return threshold;
}

PerLane WindowSearches::min_threshold(const Baseband& baseband, Window coarse) {
  PerLane threshold = PerLane::all(std::numeric_limits<float>::infinity());
  for (const WindowSearch* search : overlapping(baseband, coarse))
    lower_to(search->threshold, threshold);
  return threshold;
}

}  // namespace gwchi2

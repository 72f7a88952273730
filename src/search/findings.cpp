#include "search/findings.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gwchi2 {

Findings::Findings(Window window)
    : rule_{window, window.size(), std::numeric_limits<double>::infinity()},
      loudest_{0, window.first, 0},
      wanted_snr_(rule_.min_snr) {}

Findings::Findings(const TriggerRule& rule, const TriggerVisitor& visit, std::size_t segment)
    : rule_{rule.window, std::min(rule.cluster_samples, rule.window.size()), rule.min_snr},
      visit_(&visit),
      segment_(segment),
      loudest_{0, rule.window.first, 0},
      wanted_snr_(rule.min_snr) {}

void Findings::add_point(const Trigger& point) {
  if (point.beats(loudest_) || std::isnan(point.power())) loudest_ = point;
}

void Findings::add_peak(const Trigger& peak) {
  add_point(peak);
  const double snr = peak.snr();
  const bool is_wanted = snr > rule_.min_snr && snr >= wanted_snr_;
  const Place place{peak.template_index, peak.sample};
  if (!is_wanted || std::ranges::binary_search(visited_earlier_, place)) return;
  visited_.push_back(place);
  wanted_snr_ = std::max(wanted_snr_, (*visit_)(segment_, peak));
}

void Findings::start_again() {
  visited_earlier_ = visited_;
  std::ranges::sort(visited_earlier_);
}

std::vector<Findings> findings_for(std::size_t segments, std::span<const Window> windows) {
  std::vector<Findings> all;
  all.reserve(segments * windows.size());
  for (std::size_t segment = 0; segment < segments; ++segment) {
    for (const Window window : windows) all.emplace_back(window);
  }
  return all;
}

std::vector<Findings> findings_for(std::size_t segments, const TriggerRule& rule,
                                   const TriggerVisitor& visit) {
  std::vector<Findings> all;
  all.reserve(segments);
  for (std::size_t segment = 0; segment < segments; ++segment)
    all.emplace_back(rule, visit, segment);
  return all;
}

std::vector<Trigger> loudest_of(std::span<const Findings> all) {
  std::vector<Trigger> triggers(all.size());
  std::ranges::transform(all, triggers.begin(), &Findings::loudest);
  return triggers;
}

}  // namespace gwchi2

#include "search/findings.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gwchi2 {
namespace {

bool has_only_rules_window(const SearchRequest& request) {
  return request.rule != nullptr && request.windows.size() == 1 &&
         request.windows.front().size() == request.rule->window.size();
}

}  // namespace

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

std::vector<Findings> findings_for(std::size_t segments, const SearchRequest& request) {
  std::vector<Findings> all;
  all.reserve(segments * (request.windows.size() + 1));
  for (std::size_t segment = 0; segment < segments; ++segment) {
    if (!has_only_rules_window(request)) {
      for (const Window window : request.windows) all.emplace_back(window);
    }
    if (request.rule != nullptr) all.emplace_back(*request.rule, *request.visit, segment);
  }
  return all;
}

std::vector<Trigger> loudest_of(std::span<const Findings> all, const SearchRequest& request) {
  std::vector<Trigger> triggers;
  for (const Findings& findings : all) {
    if (!findings.has_visitor() || has_only_rules_window(request))
      triggers.push_back(findings.loudest());
  }
  return triggers;
}

}  // namespace gwchi2

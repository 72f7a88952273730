#include "search/fast/fast_engine.hpp"

#include <algorithm>
#include <cmath>

#include "core/phase.hpp"
#include "search/fast/planned_search.hpp"

namespace gwchi2 {
namespace {

/// Tails are slow beside a transient, and that is most of a shorter window.
constexpr double min_split_window_s = 4;

/// Fewer templates do not repay the series for their tails.
constexpr std::size_t min_split_templates = 16;

/// A plan that would only save time is not made in the midst of the trials for a larger bank than
/// this, where it would take minutes, and memory that nobody has counted.
constexpr std::size_t max_templates_planned_late = 20'000;

bool is_long(const Grid& grid, std::int64_t samples) {
  return time_of(grid, samples) >= min_split_window_s;
}

bool may_split(const Grid& grid, std::size_t templates, const ExpectedSearches& expected) {
  return is_long(grid, expected.noise_samples) && templates >= min_split_templates;
}

bool is_in_simulated_noise(const Segment& segment) {
  return segment.noise_level > 0 && !segment.is_real && !segment.second;
}

/// Whether the transients are louder on the whole than signals that are uniform in volume.
bool has_loud_transients(std::span<const Segment> segments) {
  constexpr double min_mean_norm = 15;
  double sum = 0;
  for (const Segment& segment : segments) sum += norm(segment.transient) / segment.noise_level;
  return sum > min_mean_norm * static_cast<double>(segments.size());
}

/// The pruning threshold during most of a search of noise. It rises to the loudest point's SNR.
double usual_threshold(const Bank& bank, const ExpectedSearches& expected) {
  constexpr double independent_points_per_s = 150;
  constexpr double still_to_rise = 0.4;
  const double points = static_cast<double>(bank.size()) * independent_points_per_s *
                        time_of(bank.space().grid(), expected.noise_samples);
  const double rising = std::sqrt(2 * std::log(points)) - still_to_rise;
  return std::max(std::min(rising, expected.needed_snr.high), expected.needed_snr.low);
}

}  // namespace

FastEngine::FastEngine(const Bank& bank, SharedWork& work, const ExpectedSearches& expected)
    : bank_(&bank) {
  const Grid& grid = bank.space().grid();
  const std::size_t lists =
      plan_count(grid, bank.size(), expected) * FilterPlan::list_count(bank.size());
  const Phase phase("Fitting filters", {{.lists = lists}});
  PlanPurpose purpose;
  if (expected.noise_samples > 0) {
    purpose.searched_share = static_cast<double>(expected.noise_samples) /
                             static_cast<double>(bank.space().time_samples());
  }
  if (may_split(grid, bank.size(), expected)) {
    split_ = std::make_unique<PlannedSearch>(
        bank, PlanPurpose{purpose.searched_share, usual_threshold(bank, expected)}, work);
    if (!split_->plan().is_split()) whole_ = std::move(split_);
  }
  if (!whole_ && (!split_ || expected.has_others))
    whole_ = std::make_unique<PlannedSearch>(bank, purpose, work);
}

FastEngine::~FastEngine() = default;

std::size_t FastEngine::plan_count(const Grid& grid, std::size_t templates,
                                   const ExpectedSearches& expected) {
  return may_split(grid, templates, expected) && expected.has_others ? 2 : 1;
}

std::vector<Trigger> FastEngine::search(std::span<const Segment> segments,
                                        const SearchRequest& request) {
  std::vector<Findings> findings = findings_for(segments.size(), request);
  if (findings.empty()) return {};
  const std::size_t windows = findings.size() / segments.size();
  for (std::size_t first = 0; first < segments.size(); first += simd_lanes()) {
    const auto batch = segments.subspan(first, std::min(segments.size() - first, simd_lanes()));
    search_batch(batch, request.windows.front().joined(request.windows.back()),
                 std::span(findings).subspan(first * windows, batch.size() * windows),
                 request.min_snr);
  }
  return loudest_of(findings, request);
}

void FastEngine::search_batch(std::span<const Segment> segments, Window searched,
                              std::span<Findings> findings, double min_snr) {
  const bool can_split = split_ && is_long(bank_->space().grid(), searched.size()) &&
                         std::ranges::all_of(segments, is_in_simulated_noise);
  const bool is_loud = can_split && has_loud_transients(segments);
  if (!can_split || (is_loud && prefers_whole_when_loud())) {
    whole().search(segments, findings, min_snr);
    return;
  }
  const double cost = split_->search(segments, findings, min_snr);
  if (!is_loud) return;
  loud_cost_ += cost;
  ++loud_batches_;
}

PlannedSearch& FastEngine::whole() {
  SharedWork alone;
  if (!whole_) whole_ = std::make_unique<PlannedSearch>(*bank_, PlanPurpose(), alone);
  return *whole_;
}

bool FastEngine::prefers_whole_when_loud() {
  if (loud_batches_ == 0) return whole_ && whole_->plan().cost < 2.5 * split_->plan().cost;
  if (!whole_ && bank_->size() > max_templates_planned_late) return false;
  const double split_cost = loud_cost_ / loud_batches_;
  // The plan of whole templates is not made unless it stands a chance.
  return split_cost > 2 * split_->plan().cost && split_cost > whole().plan().cost;
}

}  // namespace gwchi2

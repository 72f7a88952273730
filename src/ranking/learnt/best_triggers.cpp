#include "ranking/learnt/best_triggers.hpp"

#include <algorithm>

namespace gwchi2 {
namespace {

constexpr std::size_t max_in_group = 2;

}  // namespace

BestTriggers::BestTriggers(const TemplateGroups& groups, std::size_t max_kept)
    : groups_(&groups), max_kept_(std::min(max_kept, max_in_group * groups.centres.size())) {}

double BestTriggers::floor() const {
  return kept_.size() < max_kept_ ? 0 : kept_.back().production;
}

double BestTriggers::floor(std::size_t template_index) const {
  const std::size_t last = last_of_group(template_index);
  return last < kept_.size() ? kept_[last].production : floor();
}

void BestTriggers::add(const ValuedTrigger& next) {
  if (const std::size_t last = last_of_group(next.trigger.template_index); last < kept_.size()) {
    if (!next.beats(kept_[last])) return;
    kept_.erase(kept_.begin() + static_cast<std::ptrdiff_t>(last));
  }
  kept_.insert(std::ranges::upper_bound(kept_, next, &ValuedTrigger::beats), next);
  if (kept_.size() > max_kept_) kept_.pop_back();
}

std::size_t BestTriggers::last_of_group(std::size_t template_index) const {
  const std::size_t group = groups_->members[template_index].group;
  std::size_t count = 0;
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    if (groups_->members[kept_[i].trigger.template_index].group != group) continue;
    if (++count == max_in_group) return i;
  }
  return kept_.size();
}

}  // namespace gwchi2

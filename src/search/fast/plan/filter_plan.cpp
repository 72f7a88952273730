#include "search/fast/plan/filter_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "search/fast/plan/grouping.hpp"

namespace gwchi2 {
namespace {

/// Templates are planned this many at a time, in order of chirp time. No group is larger.
constexpr std::size_t max_part_size = 512;

constexpr std::size_t max_kept_reference_bytes = 32 << 20;

std::vector<PlanPart> planned_parts(const Bank& bank, PlanBasis& basis, SharedWork& work) {
  const std::size_t parts = (bank.size() + max_part_size - 1) / max_part_size;
  const std::string name = fmt::format("filter groups {} {}", basis.purpose.searched_share,
                                       basis.purpose.threshold.value_or(-1));
  Grouping grouping(bank, basis);
  return work.results(name, parts, [&](std::size_t part) {
    const std::size_t first = part * bank.size() / parts;
    const std::size_t end = (part + 1) * bank.size() / parts;
    return grouping.plan(bank.by_chirp_time().subspan(first, end - first));
  });
}

}  // namespace

FilterPlan::FilterPlan(const Bank& bank, PlanPurpose what_for, SharedWork& work)
    : PlanBasis(bank, what_for), baseband_of(bank.size()) {
  for (PlanPart& part : planned_parts(bank, *this, work)) {
    std::ranges::move(part.groups, std::back_inserter(groups));
    ungrouped.insert(ungrouped.end(), part.ungrouped.begin(), part.ungrouped.end());
  }
  for (std::size_t index = 0; index < bank.size(); ++index)
    baseband_of[index] = &basebands.holding(bank.end(index));
  // A LaneFilter must put the data in a new order whenever the rate changes.
  std::ranges::stable_sort(groups, {}, &FilterGroup::size);
  std::ranges::stable_sort(ungrouped, {}, [&](std::size_t i) { return baseband_of[i]->size(); });

  for (const std::size_t index : ungrouped)
    cost += costs::of_direct_screen({baseband_of[index]->size(), purpose.searched_share});
  std::size_t kept_bytes = 0;
  for (FilterGroup& group : groups) {
    group.baseband = &baseband(group.size);
    group.crossover = crossover(group.size);
    cost += costs::of_group({group.size, purpose.searched_share}, group.taps,
                            2 * static_cast<double>(group.pairs.size()));
    kept_bytes += group.baseband->reach() * sizeof(std::complex<float>);
    if (kept_bytes <= max_kept_reference_bytes)
      group.kept_reference = group.reference.vector(tables, group.baseband->reach());
  }
}

const Vector& FilterPlan::reference_of(const FilterGroup& group, Vector& scratch) const {
  if (group.kept_reference.size() > 0) return group.kept_reference;
  return scratch = group.reference.vector(tables, group.baseband->reach());
}

}  // namespace gwchi2

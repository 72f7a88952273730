#include "search/fast/plan/filter_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "search/fast/plan/grouping.hpp"

namespace gwchi2 {
namespace {

/// Templates are planned this many at a time, in order of chirp time. No group is larger.
constexpr std::size_t max_part_size = 512;

/// The ranks share this many parts at a time. Their messages are as large as the parts themselves,
/// and the memory of one list's then serves the next.
constexpr std::size_t max_list_size = 128;

constexpr std::size_t max_kept_reference_bytes = 32 << 20;

std::size_t part_count(std::size_t templates) {
  return (templates + max_part_size - 1) / max_part_size;
}

std::vector<PlanPart> planned_parts(const Bank& bank, PlanBasis& basis, SharedWork& work) {
  const std::size_t count = part_count(bank.size());
  GroupPlanner grouping(bank, basis);
  std::vector<PlanPart> parts;
  while (parts.size() < count) {
    const std::size_t done = parts.size();
    const std::string name =
        fmt::format("filter groups {} {} from {}", basis.purpose.searched_share,
                    basis.purpose.threshold.value_or(-1), done);
    const auto plan_part = [&](std::size_t i) {
      const std::size_t first = (done + i) * bank.size() / count;
      const std::size_t end = (done + i + 1) * bank.size() / count;
      return grouping.plan(bank.by_chirp_time().subspan(first, end - first));
    };
    std::ranges::move(work.results(name, std::min(max_list_size, count - done), plan_part),
                      std::back_inserter(parts));
  }
  return parts;
}

}  // namespace

std::size_t FilterPlan::list_count(std::size_t templates) {
  return (part_count(templates) + max_list_size - 1) / max_list_size;
}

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

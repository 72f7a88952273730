#pragma once

#include <vector>

#include "search/fast/plan/filter_group.hpp"
#include "search/fast/plan/plan_basis.hpp"

namespace gwchi2 {

/// How the fast engine screens a bank. It depends on the bank and the purpose, never on a timing.
struct FilterPlan : PlanBasis {
  /// The bank must outlive it.
  FilterPlan(const Bank& bank, PlanPurpose what_for, SharedWork& work);

  /// The number of lists of tasks that it shares out, for a bank of that size.
  [[nodiscard]] static std::size_t list_count(std::size_t templates);

  /// A group's reference chirp. If it is not kept, it is made in `scratch`.
  [[nodiscard]] const Vector& reference_of(const FilterGroup& group, Vector& scratch) const;

  std::vector<const Baseband*> baseband_of;  ///< for each template, the first that holds all of it
  std::vector<FilterGroup> groups;           ///< by rising rate, and then by chirp time
  std::vector<std::size_t> ungrouped;  ///< the templates in no group, which are screened directly
  double cost = 0;  ///< of a trial in which nothing passes the sieve, in the units of costs.hpp
};

}  // namespace gwchi2

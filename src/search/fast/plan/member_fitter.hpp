#pragma once

#include <map>
#include <optional>

#include "search/fast/plan/filter_group.hpp"
#include "search/fast/plan/plan_basis.hpp"

namespace gwchi2 {

/// Fits the filters of groups' members, and bounds their errors.
class MemberFitter {
 public:
  /// Both must outlive it.
  MemberFitter(const DataSpace& space, PlanBasis& basis);

  /// The samples that h's tail would span at this size of baseband, if it can be split there. They
  /// are none if it ends before the crossover.
  [[nodiscard]] std::optional<Window> tail_span(const Outline& h, std::size_t size);

  struct Reference {
    Vector thinned;
    Delays delays_s;
  };
  [[nodiscard]] Reference reference_of(const FilterGroup& group);

  /// With the group's size and number of taps. It gives nothing if that would miss too much of h.
  [[nodiscard]] std::optional<FittedMember> fit(const FilterGroup& group,
                                                const Reference& reference, const Outline& h);

 private:
  /// The filter of what h has beside its low band. Its errors are added to the residual.
  [[nodiscard]] TailFilter fit_tail(const Outline& h, const Vector& low, std::size_t size,
                                    std::vector<float>& residual_norms);
  /// Counts all of h as missed in the sub-bands where its delay after the reference is too long for
  /// the grid to show.
  void add_unseen(const Outline& h, const Reference& reference, const Baseband& baseband,
                  std::vector<float>& residual_norms) const;

  const DataSpace* space_;
  PlanBasis* basis_;
  std::map<std::size_t, RatioFitter> ratios_;  // by the size of the baseband
  std::optional<TailFitter> tails_;
};

}  // namespace gwchi2

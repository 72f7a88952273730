#pragma once

#include <span>
#include <string>
#include <vector>

#include "bank/bank.hpp"

namespace gwchi2 {

class SharedWork;

/// A bank, divided into groups of similar templates. One template of each group is its centre.
struct TemplateGroups {
  /// A template is most like space.delayed(its centre's template, lag_s), at some phase.
  struct Member {
    std::size_t group;
    double lag_s;
  };

  std::vector<std::size_t> centres;  ///< a template for each group
  std::vector<Member> members;       ///< one for each template; a centre has lag 0

  /// Each of that many templates is its own group.
  [[nodiscard]] static TemplateGroups singles(std::size_t templates);

  void serialize(auto& archive) { archive(centres, members); }
};

/// Each template is its own group, in the bank's order, if there are no more than `max_groups`.
/// Otherwise centres are chosen greedily, where weights[k] (1 - match^2 with the nearest centre) is
/// greatest, and each template joins the centre that it matches best. A template of weight 0 is
/// not chosen after the first, so there may be fewer groups.
///
/// Every rank must call this, and the bits do not depend on their number. `name` tells its tasks
/// from others in `work`.
[[nodiscard]] TemplateGroups group_templates(const Bank& bank, std::span<const double> weights,
                                             std::size_t max_groups, SharedWork& work,
                                             const std::string& name);

}  // namespace gwchi2

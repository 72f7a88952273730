#pragma once

#include "ranking/learnt/fit.hpp"
#include "ranking/learnt/group_spans.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

/// The fit knows only coordinates in the groups' spans. These go from the bank to those, and back.
namespace gwchi2 {

/// Gives a problem its members and its starts. The triggers of its sets must name templates of the
/// bank, and afterwards name members.
void add_templates(const Bank& bank, const TemplateGroups& groups, GroupSpans& spans,
                   FitProblem& problem);

[[nodiscard]] LearntRanking ranking_from(std::vector<GroupModel> models, const Bank& bank,
                                         const TemplateGroups& groups, const GroupSpans& spans);

}  // namespace gwchi2

#pragma once

#include <map>

#include "bank/template_groups.hpp"
#include "ranking/learnt/member_fibres.hpp"
#include "ranking/ranking.hpp"

namespace gwchi2 {

/// For each group of templates, the subspace within which its fibres are sought. A member takes its
/// centre's, moved to its own time and phase.
class GroupSpans {
 public:
  struct Span {
    std::vector<Vector> axes;  ///< orthonormal at one phase, and orthogonal to the centre
    RealMatrix by_use;         ///< a basis of the span, with the rows that hold most glitches first
  };

  /// Made from unit glitches, where the campaign's trials have them. Every rank must call this. The
  /// bank and the groups must outlive it.
  GroupSpans(const RankingBuildContext& context, const TemplateGroups& groups,
             const std::vector<Vector>& known, const std::vector<Vector>& unknown);

  [[nodiscard]] const Span& span(std::size_t group) const { return spans_[group]; }
  [[nodiscard]] const SpanMember& member(std::size_t template_index);

  /// Of the data at a trigger, once its template is projected off them.
  [[nodiscard]] SpanPoint coordinates(const Vector& data, const Trigger& trigger);

 private:
  const Bank* bank_;
  const TemplateGroups* groups_;
  std::vector<Span> spans_;
  std::map<std::size_t, SpanMember> members_;  // those asked for so far
};

}  // namespace gwchi2

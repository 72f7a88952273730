#pragma once

#include <vector>

#include "bank/template_groups.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// A trigger of a training trial, with its value under production's ranking.
struct ValuedTrigger {
  Trigger trigger;
  double production;

  [[nodiscard]] bool beats(const ValuedTrigger& other) const {
    return production != other.production ? production > other.production
                                          : trigger.beats(other.trigger);
  }
};

/// A trial's triggers that may be the best under a learnt ranking: production's best few, with at
/// most two from a group of templates. They do not depend on the order in which they are added.
class BestTriggers {
 public:
  /// The groups must outlive it.
  BestTriggers(const TemplateGroups& groups, std::size_t max_kept);

  /// The value below which no trigger is kept any more. It never falls.
  [[nodiscard]] double floor() const;
  /// The same for the triggers of one template.
  [[nodiscard]] double floor(std::size_t template_index) const;

  void add(const ValuedTrigger& next);

  /// The best comes first.
  [[nodiscard]] const std::vector<ValuedTrigger>& kept() const { return kept_; }

 private:
  /// The position of the last that the template's group has room for, or else the number kept.
  [[nodiscard]] std::size_t last_of_group(std::size_t template_index) const;

  const TemplateGroups* groups_;
  std::size_t max_kept_;
  std::vector<ValuedTrigger> kept_;
};

}  // namespace gwchi2

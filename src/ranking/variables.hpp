#pragma once

#include "ranking/ranking.hpp"

/// What a user's own ranking may know of a trigger, be it a formula or a Python function.
namespace gwchi2 {

struct TriggerVariable {
  std::string name;
  std::function<double(RankedTrigger&)> value;
};

using TriggerVariables = std::vector<TriggerVariable>;

/// The SNR, and the numbers that describe the template.
[[nodiscard]] TriggerVariables plain_variables();

/// LABEL.chi2, LABEL.dof and LABEL.reduced.
void add_variables_of_test(std::size_t test, const RankingContext& context, TriggerVariables& all);

/// LABEL.value. Making it reads that ranking, and so throws as RankingContext::part() does.
[[nodiscard]] std::string name_of_ranking_variable(std::string_view label);
[[nodiscard]] TriggerVariable variable_of_ranking(std::string_view label, RankingContext& context);

}  // namespace gwchi2

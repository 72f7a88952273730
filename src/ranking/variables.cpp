#include "ranking/variables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bank/quantities.hpp"

namespace gwchi2 {
namespace {

/// A label as a formula writes it: with _ for any character that a name cannot have there.
std::string name_of_label(std::string_view label) {
  std::string name(label);
  std::ranges::replace_if(name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return std::isdigit(static_cast<unsigned char>(name.front())) != 0 ? "_" + name : name;
}

}  // namespace

TriggerVariables plain_variables() {
  TriggerVariables all{{"snr", &RankedTrigger::snr}};
  for (const TemplateQuantity& quantity : template_quantities()) {
    all.push_back({std::string(quantity.name), [of = quantity.of](const RankedTrigger& trigger) {
                     return of(trigger.row().binary);
                   }});
  }
  all.push_back({"duration_s", &RankedTrigger::duration_s});
  return all;
}

void add_variables_of_test(std::size_t test, const RankingContext& context, TriggerVariables& all) {
  const auto add = [&](std::string_view part, auto getter) {
    all.push_back({fmt::format("{}.{}", name_of_label(context.test_labels()[test]), part),
                   [test, getter](RankedTrigger& trigger) -> double {
                     return std::invoke(getter, trigger.chi2(test));
                   }});
  };
  add("chi2", &Chi2::value);
  add("dof", &Chi2::dof);
  add("reduced", [](Chi2 chi2) { return chi2.dof == 0 ? 1 : chi2.value / chi2.dof; });
}

std::string name_of_ranking_variable(std::string_view label) {
  return name_of_label(label) + ".value";
}

TriggerVariable variable_of_ranking(std::string_view label, RankingContext& context) {
  const std::size_t index = context.part(label).index;
  return {name_of_ranking_variable(label),
          [index](RankedTrigger& trigger) { return trigger.ranking(index); }};
}

}  // namespace gwchi2

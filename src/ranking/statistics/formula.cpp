#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "ranking/expression.hpp"
#include "ranking/variables.hpp"

namespace gwchi2 {
namespace {

/// The variables that an expression uses, in the order of its names.
TriggerVariables variables_in(const Expression& expression, RankingContext& context) {
  const std::vector<std::string>& used = expression.names();
  TriggerVariables known = plain_variables();
  for (std::size_t test = 0; test < context.test_labels().size(); ++test)
    add_variables_of_test(test, context, known);
  for (const std::string_view label : context.ranking_labels()) {
    const std::string name = name_of_ranking_variable(label);
    known.push_back(std::ranges::count(used, name) > 0 ? variable_of_ranking(label, context)
                                                       : TriggerVariable{name});
  }

  TriggerVariables variables;
  for (const std::string& name : used) {
    const auto count = std::ranges::count(known, name, &TriggerVariable::name);
    if (count == 0)
      throw input_error("{} is not known. {}", excerpt(name), suggestion(name, names_of(known)));
    if (count > 1) throw input_error("{} fits several labels. Rename one.", excerpt(name));
    variables.push_back(*std::ranges::find(known, name, &TriggerVariable::name));
  }
  return variables;
}

Ranking formula_of(const Section& section, std::string text, RankingContext& context) {
  Expression expression(std::move(text));
  const TriggerVariables variables = variables_in(expression, context);
  if (variables.empty()) throw InputError("that is the same for every trigger. Use snr in it.");
  return {[expression, variables, place = section.find("formula")->place,
           name = section.name()](RankedTrigger& trigger) mutable {
    for (std::size_t i = 0; i < variables.size(); ++i)
      expression.values()[i] = variables[i].value(trigger);
    const double value = expression.evaluate();
    if (value < std::numeric_limits<double>::infinity()) return value;

    std::vector<std::string> values(variables.size());
    for (std::size_t i = 0; i < variables.size(); ++i)
      values[i] = fmt::format("{} = {:.6g}", variables[i].name, expression.values()[i]);
    throw input_error(
        "{}: {}.formula gives {} for a trigger with {}, so that cannot be ranked. Guard its roots, "
        "logarithms and divisions, as with max(x, 1).",
        place, name, std::isnan(value) ? "no number" : "infinity", fmt::join(values, ", "));
  }};
}

Ranking read_formula(OptionReader& keys, RankingContext& context) {
  const std::string text = keys.text("formula");
  Ranking ranking;
  if (keys.has("formula"))
    keys.attempt("formula", [&] { ranking = formula_of(keys.section(), text, context); });
  return ranking;
}

}  // namespace

RankingKind formula_ranking() {
  return {"formula",
          "your own function of the SNR, the tests and the template",
          {{"formula", "", "such as snr / sqrt(max(1, LABEL.reduced))", Option::Role::verbatim}},
          read_formula};
}

}  // namespace gwchi2

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "ranking/expression.hpp"
#include "ranking/ranking.hpp"

namespace gwchi2 {
namespace {

/// A name that a formula may use.
struct Variable {
  std::string name;
  std::function<double(RankedTrigger&)> value;
};

std::vector<Variable> variables_of_template() {
  const auto of_binary = [](std::string name, auto getter) {
    return Variable{std::move(name), [getter](const RankedTrigger& trigger) {
                      return std::invoke(getter, trigger.row().binary);
                    }};
  };
  const auto total_msun = [](const Binary& binary) {
    return binary.mass1_msun + binary.mass2_msun;
  };
  const auto chi_eff = [total_msun](const Binary& binary) {
    return (binary.mass1_msun * binary.spin1z + binary.mass2_msun * binary.spin2z) /
           total_msun(binary);
  };
  return {of_binary("mass1_msun", &Binary::mass1_msun),
          of_binary("mass2_msun", &Binary::mass2_msun),
          of_binary("total_mass_msun", total_msun),
          of_binary("chirp_mass_msun", &Binary::chirp_mass_msun),
          of_binary("eta", &Binary::symmetric_mass_ratio),
          of_binary("spin1z", &Binary::spin1z),
          of_binary("spin2z", &Binary::spin2z),
          of_binary("chi_eff", chi_eff),
          {"duration_s", &RankedTrigger::duration_s}};
}

/// A label as a formula writes it: with _ for any character that a name cannot have there.
std::string name_of_label(std::string_view label) {
  std::string name(label);
  std::ranges::replace_if(name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return std::isdigit(static_cast<unsigned char>(name.front())) != 0 ? "_" + name : name;
}

void add_variables_of_test(std::string_view label, std::size_t test, std::vector<Variable>& all) {
  const auto add = [&](std::string_view part, auto getter) {
    all.push_back({fmt::format("{}.{}", name_of_label(label), part),
                   [test, getter](RankedTrigger& trigger) -> double {
                     return std::invoke(getter, trigger.chi2(test));
                   }});
  };
  add("chi2", &Chi2::value);
  add("dof", &Chi2::dof);
  add("reduced", [](Chi2 chi2) { return chi2.dof == 0 ? 1 : chi2.value / chi2.dof; });
}

/// The variables that an expression uses, in the order of its names.
std::vector<Variable> variables_in(const Expression& expression, RankingContext& context) {
  const std::vector<std::string>& used = expression.names();
  std::vector<Variable> known = variables_of_template();
  known.insert(known.begin(), {"snr", &RankedTrigger::snr});
  for (std::size_t test = 0; test < context.test_labels().size(); ++test)
    add_variables_of_test(context.test_labels()[test], test, known);
  for (const std::string_view label : context.ranking_labels()) {
    Variable& variable = known.emplace_back(Variable{name_of_label(label) + ".value"});
    if (std::ranges::count(used, variable.name) == 0) continue;
    variable.value = [index = context.part(label).index](RankedTrigger& trigger) {
      return trigger.ranking(index);
    };
  }

  std::vector<Variable> variables;
  for (const std::string& name : used) {
    const auto count = std::ranges::count(known, name, &Variable::name);
    if (count == 0)
      throw input_error("{} is not known. {}", excerpt(name), suggestion(name, names_of(known)));
    if (count > 1) throw input_error("{} fits several labels. Rename one.", excerpt(name));
    variables.push_back(*std::ranges::find(known, name, &Variable::name));
  }
  return variables;
}

Ranking formula_of(const Section& section, std::string text, RankingContext& context) {
  Expression expression(std::move(text));
  const std::vector<Variable> variables = variables_in(expression, context);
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

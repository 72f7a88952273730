#include <fmt/ranges.h>

#include <algorithm>

#include "python/function.hpp"
#include "ranking/variables.hpp"

namespace gwchi2 {
namespace {

/// The labels that a key lists. One that has blanks in it must stand alone or between commas.
std::vector<std::string> labels_under(std::string_view key, OptionReader& keys,
                                      const std::vector<std::string_view>& known) {
  const std::string list = keys.text(key);
  const bool is_one = std::ranges::count(known, list) > 0;
  if (!is_one && same_ignoring_case(list, "none")) return {};
  std::vector<std::string> labels;
  for (const std::string_view word :
       split(list, is_one || list.find(',') != list.npos ? "," : " \t"))
    labels.emplace_back(trimmed(word));
  return labels;
}

void add_chosen_tests(OptionReader& keys, const RankingContext& context, TriggerVariables& all) {
  const std::vector<std::string_view>& known = context.test_labels();
  const std::vector<std::string> chosen =
      keys.has("tests") ? labels_under("tests", keys, known)
                        : std::vector<std::string>(known.begin(), known.end());
  for (const std::string& label : chosen) {
    const auto test = static_cast<std::size_t>(std::ranges::find(known, label) - known.begin());
    if (test == known.size())
      throw KeyError("tests", "no test is labelled {}. {}", excerpt(label),
                     suggestion(label, known));
    add_variables_of_test(test, context, all);
  }
}

TriggerVariables columns_for_python(OptionReader& keys, RankingContext& context) {
  TriggerVariables all = plain_variables();
  all.push_back({"template", [](const RankedTrigger& trigger) {
                   return static_cast<double>(trigger.template_index());
                 }});
  all.push_back({"psd_variation", &RankedTrigger::psd_variation});
  keys.attempt("tests", [&] { add_chosen_tests(keys, context, all); });
  keys.attempt("rankings", [&] {
    for (const std::string& label : labels_under("rankings", keys, context.ranking_labels()))
      all.push_back(variable_of_ranking(label, context));
  });
  for (const TriggerVariable& one : all) {
    if (std::ranges::count(all, one.name, &TriggerVariable::name) == 1) continue;
    keys.section_fault("has the column {} twice. List each label once, or rename one.",
                       excerpt(one.name));
    break;
  }
  return all;
}

Ranking read_python_ranking(OptionReader& keys, RankingContext& context) {
  const TriggerVariables columns = columns_for_python(keys, context);
  const auto function = PythonFunction::read(keys, context.files(), "ranking");
  const BatchRanking steps{
      [columns](RankedTrigger& trigger, std::vector<double>& rows) {
        for (const TriggerVariable& column : columns) rows.push_back(column.value(trigger));
      },
      [function, width = columns.size(),
       names = fmt::to_string(fmt::join(names_of(columns), " "))](std::span<const double> rows) {
        const Fields reply =
            function->call({{"columns", names}, {"rows", std::string(bytes_of(rows))}},
                           [&] { return counted(rows.size() / width, "trigger"); });
        return array_in<double>(reply.at("values"));
      }};
  const auto of_one = [steps](RankedTrigger& trigger) {
    std::vector<double> row;
    steps.describe(trigger, row);
    return steps.values(row).front();
  };
  return {.value = of_one, .in_batches = steps};
}

}  // namespace

RankingKind python_ranking() {
  return {"python",
          "your own Python function of arrays of triggers",
          {function_option,
           {"tests", "", "the labels of the tests that it gets, or none; by default all",
            Option::Role::verbatim},
           {"rankings", "none", "the labels of the other rankings whose values it gets",
            Option::Role::verbatim}},
          read_python_ranking};
}

}  // namespace gwchi2

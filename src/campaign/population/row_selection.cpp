#include "campaign/population/row_selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/faults.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view sign_letters = "<>=!";

/// Such as {"1e9", "<=", "gps", "<", "2e9"}.
std::vector<std::string_view> terms_and_signs(std::string_view condition) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start < condition.size();) {
    const std::size_t end = pieces.size() % 2 == 0
                                ? condition.find_first_of(sign_letters, start)
                                : condition.find_first_not_of(sign_letters, start);
    pieces.push_back(trimmed(condition.substr(start, end - start)));
    start = end;
  }
  return pieces;
}

/// pandas writes 1 and 0 as True and False.
std::optional<double> number_in(std::string_view cell) {
  if (same_ignoring_case(cell, "true")) return 1;
  if (same_ignoring_case(cell, "false")) return 0;
  return parse_number(cell);
}

bool is_same(std::string_view cell, std::string_view value) {
  const std::optional<double> number = number_in(value);
  return number && !std::isnan(*number) ? number == number_in(cell)
                                        : label_key(cell) == label_key(value);
}

}  // namespace

std::string label_key(std::string_view label) {
  std::string key = lower_case(trimmed(label));
  std::ranges::replace(key, ' ', '_');
  return key;
}

RowSelection::RowSelection(std::string_view text) {
  if (text.empty()) return;
  std::vector<std::string> conditions(1);
  for (const std::string_view word : split(text, " \t")) {
    if (same_ignoring_case(word, "or"))
      throw InputError("conditions are joined only by and. For a choice, write COLUMN = A, B.");
    if (same_ignoring_case(word, "and")) {
      conditions.emplace_back();
    } else {
      conditions.back().append(word).append(" ");
    }
  }
  for (const std::string& condition : conditions) {
    const std::vector<std::string_view> pieces = terms_and_signs(trimmed(condition));
    const bool is_range =
        pieces.size() == 5 && pieces[1].starts_with('<') && pieces[3].starts_with('<');
    if ((pieces.size() != 3 && !is_range) || std::ranges::count(pieces, "") > 0) {
      throw input_error(
          "\"{}\" is not a condition. Write such as: good = 1 and detector = H1, L1 and "
          "1.24e9 <= gps < 1.25e9",
          excerpt(trimmed(condition)));
    }
    if (is_range) add(pieces[2], ">" + std::string(pieces[1].substr(1)), pieces[0]);
    add(pieces[pieces.size() - 3], pieces[pieces.size() - 2], pieces.back());
  }
}

void RowSelection::add(std::string_view column, std::string_view sign, std::string_view values) {
  using enum Relation;
  static const std::map<std::string_view, Relation> relations{
      {"<", less},  {"<=", at_most}, {">", greater},   {">=", at_least},
      {"=", among}, {"==", among},   {"!=", not_among}};
  if (!relations.contains(sign))
    throw input_error("{} is not a comparison. Use =, !=, <, <=, > or >=.", excerpt(sign));
  Condition condition{std::string(unquoted(column)), relations.at(sign), {}};
  if (condition.relation == among || condition.relation == not_among) {
    for (const std::string_view value : split(values, ","))
      condition.values.emplace_back(unquoted(trimmed(value)));
  } else if (const auto bound = parse_number(values); bound && !std::isnan(*bound)) {
    condition.values.emplace_back(values);
  } else {
    throw input_error("{} is not a number. Write the column first, as in snr {} 10.",
                      excerpt(values), sign);
  }
  if (condition.values.empty())
    throw input_error("it gives {} no value. Add one.", excerpt(column));
  conditions_.push_back(std::move(condition));
}

std::vector<std::string> RowSelection::columns() const {
  std::set<std::string> names;
  for (const Condition& condition : conditions_) names.insert(condition.column);
  return {names.begin(), names.end()};
}

void RowSelection::narrow(std::vector<std::size_t>& rows, const ParameterTable& table) const {
  for (const Condition& condition : conditions_) {
    const std::vector<std::string>& cells = table.cells.at(condition.column);
    condition.require_words_occur(cells);
    const std::size_t before = rows.size();
    std::erase_if(
        rows, [&](std::size_t row) { return !condition.holds_for(cells[row], table.lines[row]); });
    if (!rows.empty()) continue;
    throw input_error("its condition on {} leaves none of {}. Loosen it.",
                      excerpt(condition.column), counted(before, "row"));
  }
}

bool RowSelection::Condition::holds_for(std::string_view cell, std::size_t line) const {
  using enum Relation;
  const std::optional<double> number = number_in(cell);
  const auto is_number = [](const std::string& value) { return number_in(value).has_value(); };
  if (!number && std::ranges::all_of(values, is_number)) {
    throw input_error("line {} of the table has \"{}\" for {}, which is not a number. Fix it.",
                      line, excerpt(cell), excerpt(column));
  }
  if (relation == among || relation == not_among)
    return std::ranges::any_of(values, std::bind_front(is_same, cell)) == (relation == among);
  const std::partial_ordering order = number <=> parse_number(values.front());
  if (std::is_eq(order)) return relation == at_most || relation == at_least;
  return relation == less || relation == at_most ? std::is_lt(order) : std::is_gt(order);
}

// A word that no row has is likely a slip, which would go unnoticed beside another word.
void RowSelection::Condition::require_words_occur(const std::vector<std::string>& cells) const {
  for (const std::string& value : values) {
    const auto is_it = [&](const std::string& cell) { return is_same(cell, value); };
    if (number_in(value) || std::ranges::any_of(cells, is_it)) continue;
    std::set<std::string_view> known;
    for (auto cell = cells.begin(); cell != cells.end() && known.size() < 30; ++cell)
      known.insert(*cell);
    throw input_error("no row of the table has {} = {}. {}", excerpt(column), excerpt(value),
                      suggestion(value, {known.begin(), known.end()}));
  }
}

}  // namespace gwchi2

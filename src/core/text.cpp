#include "core/text.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>
#include <cctype>
#include <charconv>
#include <numeric>
#include <utility>

namespace gwchi2 {
namespace {

constexpr std::size_t max_excerpt_size = 80;

/// Levenshtein's distance: the fewest letters to insert, delete or replace to turn a into b.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = std::exchange(row[j + 1], std::min({replaced, row[j] + 1, row[j + 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n\f\v";
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string_view unquoted(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == text.back() &&
                      (text.front() == '"' || text.front() == '\'') &&
                      text.find(text.front(), 1) == text.size() - 1;
  return quoted ? text.substr(1, text.size() - 2) : text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return lower;
}

bool same_ignoring_case(std::string_view a, std::string_view b) {
  return boost::iequals(a, b, std::locale::classic());
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
    if (end > start) pieces.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return pieces;
}

std::optional<double> parse_number(std::string_view text) {
  std::string plain = lower_case(trimmed(text));
  std::ranges::replace(plain, 'd', 'e');
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);

  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
}

std::string excerpt(std::string_view text) {
  std::string shown(text.substr(0, max_excerpt_size));
  std::ranges::replace_if(shown, [](unsigned char c) { return std::iscntrl(c) != 0; }, ' ');
  return text.size() > max_excerpt_size ? shown + "..." : shown;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::optional<std::string_view> likely_meant(std::string_view word,
                                             const std::vector<std::string_view>& known) {
  const std::string typed = lower_case(word.substr(0, max_excerpt_size));
  const auto distance = [&](std::string_view name) -> std::size_t {
    // A name that only lacks its unit counts as one wrong letter.
    const std::string lower = lower_case(name);
    return lower.starts_with(typed + "_") ? 1 : edit_distance(typed, lower);
  };
  const auto best = std::ranges::min_element(known, {}, distance);
  if (best == known.end() || distance(*best) > 1 + typed.size() / 3) return std::nullopt;
  return *best;
}

std::string suggestion(std::string_view word, const std::vector<std::string_view>& known) {
  if (const auto meant = likely_meant(word, known)) return fmt::format("Did you mean {}?", *meant);
  return fmt::format("Use one of: {}.", fmt::join(known, ", "));
}

}  // namespace gwchi2

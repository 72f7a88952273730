#include "core/options.hpp"

#include <glob.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "core/decimal.hpp"

namespace gwchi2 {
namespace {

double number_within(std::string_view text, Interval allowed) {
  const auto number = parse_number(text);
  if (!number) {
    throw input_error("that is not a number. Write one {}.",
                      text.find(',') == std::string_view::npos
                          ? "without a unit"
                          : "with a decimal point, and no commas");
  }
  if (!allowed.contains(*number))
    throw input_error("that is out of range. Keep it from {} to {}.", allowed.low, allowed.high);
  return *number;
}

/// Takes 1e6 too, and keeps every digit of an integer too long for a double.
std::optional<std::int64_t> parse_integer(std::string_view text) {
  std::int64_t integer = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), integer);
  if (error == std::errc{} && stop == text.data() + text.size()) return integer;

  const auto number = parse_number(text);
  if (!number || *number != std::floor(*number) || std::abs(*number) > 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*number);
}

/// Rewrites a setting's numbers, so that readers of the resolved config meet only plain ones.
void make_plain(Section& section, std::string_view key, std::string (*plain)(std::string_view)) {
  for (Setting& setting : section.settings) {
    if (setting.key == key) setting.value = plain(setting.value);
  }
}

/// The path itself if it exists, and otherwise what it matches as a pattern.
std::vector<std::filesystem::path> matches_of(const std::filesystem::path& pattern) {
  std::error_code ignored;
  if (exists(pattern, ignored)) return {pattern};
  glob_t found{};
  std::vector<std::filesystem::path> paths;
  if (glob(pattern.c_str(), 0, nullptr, &found) == 0)
    paths.assign(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  return paths;
}

}  // namespace

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

OptionReader::OptionReader(Section& section, Options options, Faults& faults)
    : section_(&section), options_(std::move(options)), faults_(&faults) {}

void OptionReader::declare(const Options& options) { options_ = options_ + options; }

std::vector<Setting> OptionReader::unknown_settings() const {
  std::vector<Setting> unknown = section_->settings;
  std::erase_if(unknown, [&](const Setting& setting) {
    return std::ranges::count(options_, setting.key, &Option::name) > 0;
  });
  return unknown;
}

void OptionReader::refuse_unknown_keys() {
  for (const Option& option : options_) {
    if (option.role == Option::Role::function && has(option.name)) return;
  }
  const auto known = known_keys();
  for (const Setting& setting : unknown_settings()) {
    note(fmt::format("{}: {}.{} is not a known key. {}", setting.place, section_->name(),
                     excerpt(setting.key), suggestion(setting.key, known)));
    if (const auto meant = likely_meant(setting.key, known)) misspelt_.emplace_back(*meant);
  }
}

std::optional<std::string_view> OptionReader::one_of(const std::vector<std::string_view>& keys) {
  std::vector<std::string_view> given;
  std::ranges::copy_if(keys, std::back_inserter(given), [&](auto key) { return has(key); });
  const auto overrides = [&](std::string_view key) { return section_->find(key)->overrides; };
  if (std::ranges::any_of(given, overrides)) {
    std::erase_if(given, [&](std::string_view key) {
      if (overrides(key)) return false;
      section_->erase(key);
      return true;
    });
  }
  if (given.size() > 1) fault(given[1], "{} is set too. Keep one of the two.", given[0]);
  return given.empty() ? std::nullopt : std::optional(given.front());
}

void OptionReader::set_default(std::string_view key, std::string_view value) {
  if (has(key)) return;
  section_->settings.push_back({std::string(key), std::string(value), section_->place});
}

std::optional<std::string> OptionReader::value(std::string_view key) {
  const auto option = std::ranges::find(options_, key, &Option::name);
  if (option == options_.end()) throw std::logic_error(fmt::format("{} is not declared", key));
  if (!option->default_value.empty()) set_default(key, option->default_value);
  if (const Setting* setting = section_->find(key)) return setting->value;

  if (std::ranges::count(misspelt_, key) == 0) section_fault("needs {}: {}.", key, option->help);
  return std::nullopt;
}

std::string OptionReader::text(std::string_view key) { return value(key).value_or(""); }

double OptionReader::number(std::string_view key, Interval allowed) {
  make_plain(*section_, key, plain_number);
  double number = allowed.low;
  if (const auto text = value(key)) attempt(key, [&] { number = number_within(*text, allowed); });
  return number;
}

std::int64_t OptionReader::integer(std::string_view key, std::int64_t low, std::int64_t high) {
  make_plain(*section_, key, plain_number);
  const auto text = value(key);
  if (!text) return low;
  if (may_mark_thousands(*text)) {
    fault(key, "that mark may part thousands or decimals. Write the number with digits alone.");
    return low;
  }
  const auto integer = parse_integer(*text);
  if (integer && low <= *integer && *integer <= high) return *integer;
  fault(key, "it must be a whole number from {} to {}.", low, high);
  return low;
}

Interval OptionReader::interval(std::string_view key, Interval allowed) {
  make_plain(*section_, key, plain_numbers);
  Interval interval{allowed.low, allowed.low};
  const auto text = value(key);
  if (!text) return interval;
  attempt(key, [&] {
    // "5,10" could be 5.1, so a comma separates only when a blank follows it.
    auto words = split(*text, " \t;");
    if (words.size() == 2 && words[0].ends_with(',')) words[0].remove_suffix(1);
    if (words.empty() || words.size() > 2 || text->find('(') != std::string::npos)
      throw InputError("that is not a range. Write its two ends: LOW HIGH.");
    const Interval read{number_within(words.front(), allowed),
                        number_within(words.back(), allowed)};
    if (read.low > read.high) throw InputError("the range falls. Put its lower end first.");
    interval = read;
  });
  return interval;
}

Prior OptionReader::prior(std::string_view key, Interval allowed) {
  make_plain(*section_, key, plain_number);
  make_plain(*section_, key, plain_numbers);
  Prior prior(allowed.low);
  if (const auto text = value(key)) attempt(key, [&] { prior = Prior(*text, allowed); });
  return prior;
}

std::filesystem::path OptionReader::located(std::string_view key,
                                            const std::filesystem::path& written) const {
  // On the command line, a path completed by the shell starts at the working folder.
  const bool as_typed = has(key) && section_->find(key)->overrides && !matches_of(written).empty();
  return as_typed ? written : section_->folder / written;
}

NamedFile OptionReader::file(std::string_view key, std::string_view written) const {
  return {fmt::format("{}.{}", section_->name(), key), located(key, written)};
}

std::vector<std::filesystem::path> OptionReader::paths(std::string_view key) {
  const std::string list = text(key);
  if (list.empty()) return {};
  std::vector<std::filesystem::path> paths = matches_of(located(key, list));
  if (!paths.empty()) return paths;
  for (const std::string_view word :
       split(list, list.find(',') == std::string::npos ? " \t" : ",")) {
    const std::filesystem::path path = located(key, unquoted(trimmed(word)));
    const auto found = matches_of(path);
    paths.insert(paths.end(), found.begin(), found.end());
    if (found.empty()) paths.push_back(path);
  }
  return paths;
}

std::vector<double> OptionReader::numbers(std::string_view key, Interval allowed) {
  make_plain(*section_, key, plain_numbers);
  std::vector<double> numbers;
  const auto text = value(key);
  if (!text) return numbers;
  for (std::string_view word : split(*text, " \t;")) {
    if (word.ends_with(',')) word.remove_suffix(1);
    const auto number = parse_number(word);
    if (!number || !allowed.contains(*number)) {
      fault(key, "{} is not a number from {} to {}. Write numbers with blanks between them.",
            excerpt(word), allowed.low, allowed.high);
      return {};
    }
    numbers.push_back(*number);
  }
  if (numbers.empty()) fault(key, "the list is empty. Give a number, or remove the key.");
  return numbers;
}

bool OptionReader::flag(std::string_view key) {
  return choice<bool>(key, {{"false", false},
                            {"true", true},
                            {"no", false},
                            {"yes", true},
                            {"off", false},
                            {"on", true},
                            {"0", false},
                            {"1", true}});
}

std::optional<std::size_t> OptionReader::position_in(std::string_view key,
                                                     const std::vector<std::string_view>& names) {
  const auto text = value(key);
  if (!text) return std::nullopt;
  for (std::size_t position = 0; position < names.size(); ++position) {
    if (same_ignoring_case(*text, names[position])) return position;
  }
  fault(key, "that is not known. {}", suggestion(*text, names));
  return std::nullopt;
}

void OptionReader::note_fault(std::string_view key, std::string_view reason) {
  const Setting* setting = section_->find(key);
  if (setting == nullptr) {
    section_fault("leaves {} unset, but {}", key, reason);
    return;
  }
  note(fmt::format("{}: {}.{} = {}, but {}", setting->place, section_->name(), key,
                   excerpt(setting->value), reason));
}

std::string OptionReader::about_section(std::string_view problem) const {
  return fmt::format("{}: [{}] {}", section_->place, section_->name(), problem);
}

void OptionReader::note(const std::string& message) {
  ok_ = false;
  faults_->add("{}", message);
}

}  // namespace gwchi2

#include "io/input/config_file.hpp"

#include <algorithm>

#include "campaign/spec.hpp"
#include "core/text.hpp"
#include "io/signatures.hpp"
#include "io/text/text_lines.hpp"

namespace gwchi2 {
namespace {

/// Key names ignore letter case, and - is read as _.
std::string key_name(std::string_view written) {
  std::string key = lower_case(unquoted(trimmed(written)));
  std::ranges::replace(key, '-', '_');
  return key;
}

bool is_heading(std::string_view line) { return line.starts_with('[') && line.ends_with(']'); }

bool is_key(std::string_view word) {
  const std::string key = key_name(word.substr(word.rfind('.') + 1));
  return std::ranges::any_of(section_kinds(), [&](const SectionKind& kind) {
    return std::ranges::find(kind.options, key, &Option::name) != kind.options.end();
  });
}

/// Tells "Study 3: heavy binaries" from a setting that lacks its sign, such as "seed 7".
bool looks_like_title(std::string_view line) {
  if (line.find_first_of("=[]") != std::string_view::npos) return false;
  const auto words = split(line, " \t:");
  if (words.size() < 2) return true;
  const bool is_number = parse_number(words[1]).has_value();
  if (is_key(words[0])) return words.size() > 2 && !is_number && words[1].find('(') == line.npos;
  const bool is_capitalised = lower_case(words[0]) != words[0];
  return words.size() > 2 || !is_number || (is_capitalised && line.find(':') == line.npos);
}

/// Other languages have these signs as operators, and a comment would hide the rest of the formula.
void require_no_sign_in_formula(const TextLine& line) {
  const std::string_view setting = without_comment(line.text, {"#", ";"});
  const std::size_t end = without_comment(setting, {"%", "//"}).size();
  if (end == setting.size() ||
      key_name(setting.substr(0, setting.find_first_of("=:"))) != "formula")
    return;
  throw input_error(
      "line {} has \"{}\" after a formula, which has no such operator. If it is a comment, start "
      "it "
      "with #.",
      line.number, excerpt(setting.substr(end)));
}

/// The lines without their comments, and without a semicolon at the end, as programmers write.
std::vector<TextLine> lines_of_config(std::string_view bytes) {
  constexpr std::size_t max_bytes = 1 << 20;
  constexpr std::size_t max_lines = 5000;
  if (bytes.size() > max_bytes) {
    throw input_error("it is {} of {} bytes, and the limit is {}. Check the name.",
                      describe(kind_of_file(bytes)), bytes.size(), max_bytes);
  }
  std::vector<TextLine> lines = text_lines(bytes, Comments::keep);
  for (TextLine& line : lines) {
    require_no_sign_in_formula(line);
    const std::string_view text =
        is_comment(line.text) ? "" : without_comment(line.text, {"#", "%", "!", "//", ";"});
    line.text = std::string(trimmed(text.substr(0, text.find_last_not_of("; \t\f\v") + 1)));
  }
  std::erase_if(lines, [](const TextLine& line) { return line.text.empty(); });
  if (std::ranges::none_of(lines, is_heading, &TextLine::text))
    throw InputError("it has no [section]. Check the name, or start from a config in jobs/.");
  if (lines.size() <= max_lines) return lines;
  throw input_error("it has {} sections and settings, and the limit is {}. Split it.", lines.size(),
                    max_lines);
}

void add_setting(std::string_view line, const std::string& place, Section* section) {
  const std::size_t sign = line.find_first_of("=:");
  if (sign == std::string_view::npos || sign == 0) {
    throw input_error(
        "{}: \"{}\" is neither a [section] nor a key = value. Start the line with # to make it a "
        "comment.",
        place, excerpt(line));
  }
  const Setting setting{key_name(line.substr(0, sign)),
                        std::string(unquoted(trimmed(line.substr(sign + 1)))), place};
  if (section == nullptr) {
    throw input_error("{}: {} comes before any [section]. Move it into its own.", place,
                      excerpt(setting.key));
  }
  const std::string name = section->name() + "." + excerpt(setting.key);
  if (setting.value.empty())
    throw input_error("{}: {} has no value. Give it one, or remove it.", place, name);

  const Setting* earlier = section->find(setting.key);
  if (earlier == nullptr) {
    section->settings.push_back(setting);
  } else if (earlier->value != setting.value) {
    throw input_error("{}: {} = {}, but {} sets it to {}. Keep one.", place, name,
                      excerpt(setting.value), earlier->place, excerpt(earlier->value));
  }
}

}  // namespace

Config parse_config(std::string_view bytes, const std::filesystem::path& file, Faults& faults) {
  std::vector<TextLine> lines;
  try {
    lines = lines_of_config(bytes);
  } catch (const InputError& error) {
    throw input_error("{} should be a config, but {}", file.string(), error.what());
  }

  Config config(file);
  Section* section = nullptr;
  for (const auto& [number, line] : lines) {
    const std::string place = fmt::format("{}:{}", file.string(), number);
    const bool is_title = section == nullptr && looks_like_title(line);
    if (is_heading(line)) {
      section = &config.section(line.substr(1, line.size() - 2), place);
    } else if (!is_title) {
      faults.attempt([&] { add_setting(line, place, section); });
    }
  }
  return config;
}

bool removes_unknown_key(const Override& change, const Config& config) {
  const std::string key = key_name(change.name.substr(change.name.rfind('.') + 1));
  const auto has_it = [&](const Section& section) { return section.find(key) != nullptr; };
  return trimmed(change.value).empty() && !is_key(key) &&
         std::ranges::none_of(config.sections(), has_it);
}

void apply(const Override& change, Config& config) {
  const std::string place = "command line";
  const std::size_t dot = change.name.rfind('.');
  Section& section = config.section(change.name.substr(0, dot), place);
  const std::string key = key_name(change.name.substr(dot + 1));
  if (change.value.find_first_of("\r\n") != std::string::npos) {
    throw input_error("{}: {} has a line break in its value. Remove it.", place,
                      excerpt(change.name));
  }
  section.erase(key);
  const std::string value(trimmed(change.value));
  if (!value.empty()) section.settings.push_back({key, value, place, true});
}

}  // namespace gwchi2

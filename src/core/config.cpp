#include "core/config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace gwchi2 {
namespace {

Section section_called(std::string_view name) {
  const std::size_t dot = name.find('.');
  Section section;
  section.kind = lower_case(trimmed(name.substr(0, dot)));
  if (dot != std::string_view::npos) section.label = unquoted(trimmed(name.substr(dot + 1)));
  return section;
}

/// The value is in quotes if some of it would otherwise be read as a comment, a quote or padding.
std::string line_of(const Setting& setting) {
  const std::string& text = setting.value;
  const bool is_plain = text.find_first_of("#;%!") == std::string::npos &&
                        text.find("//") == std::string::npos && unquoted(trimmed(text)) == text;
  if (is_plain) return fmt::format("{} = {}\n", setting.key, text);
  for (const char quote : {'"', '\''}) {
    if (text.find(quote) == std::string::npos)
      return fmt::format("{} = {}\n", setting.key, quote + text + quote);
  }
  // No quote can enclose it. Without a blank before it, its first mark starts no comment.
  return fmt::format("{}={}\n", setting.key, text);
}

}  // namespace

const Setting* Section::find(std::string_view key) const {
  const auto found = std::ranges::find(settings, key, &Setting::key);
  return found == settings.end() ? nullptr : &*found;
}

void Section::erase(std::string_view key) {
  std::erase_if(settings, [key](const Setting& setting) { return setting.key == key; });
}

Section& Config::section(std::string_view name, const std::string& place) {
  Section added = section_called(name);
  const auto found = std::ranges::find_if(sections_, [&](const Section& section) {
    return section.label == added.label && section.kind == added.kind;
  });
  if (found != sections_.end()) return *found;

  added.place = place.empty() ? file_.string() : place;
  added.folder = file_.parent_path();
  return sections_.emplace_back(std::move(added));
}

std::string Config::text() const {
  std::string text;
  for (const Section& section : sections_) {
    text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", section.name());
    std::vector<Setting> settings = section.settings;
    std::ranges::sort(settings, {}, &Setting::key);
    for (const Setting& setting : settings) text += line_of(setting);
  }
  return text;
}

}  // namespace gwchi2

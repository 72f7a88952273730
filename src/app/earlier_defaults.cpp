#include "app/earlier_defaults.hpp"

#include <array>

#include "core/text.hpp"
#include "io/run/result_reader.hpp"
#include "io/run/run_folder.hpp"

namespace gwchi2 {
namespace {

bool has_word(const Section& section, std::string_view key, std::string_view word) {
  const Setting* setting = section.find(key);
  return setting != nullptr && same_ignoring_case(setting->value, word);
}

bool has_file_of_injections(const Section& section) {
  return has_word(section, "kind", "cbc") && section.find("file") != nullptr;
}

bool is_tuned_here(const Section& section) {
  return has_word(section, "family", "tuned") && section.find("population") != nullptr;
}

struct FixedDefault {
  std::string_view section_kind;
  std::string_view key;
  std::string_view value;
  std::string_view today;
  bool is_unsaid = false;                     ///< whether the first release had no such key
  bool (*has_key)(const Section&) = nullptr;  ///< where only some sections of that kind have it
};

constexpr std::string_view follows_file = "the input files give another";
constexpr std::array<FixedDefault, 5> fixed_defaults{
    {{"bank", "minimal_match", "0.97", follows_file},
     {"population", "detector", "H1", follows_file},
     {"population", "training_share", "0", "a test learns from the rows that it is scored on",
      true},
     {"population", "file_tides", "false", "its model can take the file's tides", true,
      has_file_of_injections},
     {"chi2", "groups", "none", "the templates of a large bank can share fibres", true,
      is_tuned_here}}};

/// Empty if there is no earlier work, or it has a fault for the run to report.
Identity earlier_identity(const std::filesystem::path& output) try {
  if (const auto text = RunFolder(output).note(notes::identity)) return Identity(*text);
  return is_regular_file(output) ? ResultReader(output).identity() : Identity("");
} catch (const std::runtime_error&) {
  return Identity("");
}

}  // namespace

std::vector<EarlierDefault> earlier_defaults(const Config& resolved,
                                             const std::filesystem::path& output) {
  std::optional<Identity> earlier;
  std::vector<EarlierDefault> kept;
  for (const Section& section : resolved.sections()) {
    for (const auto& [kind, key, value, today, is_unsaid, has_key] : fixed_defaults) {
      const Setting* setting = section.kind == kind ? section.find(key) : nullptr;
      // A default has its section's place.
      if (setting == nullptr || setting->overrides || setting->place != section.place) continue;
      if (setting->value == value || (!is_unsaid && section.find("file") == nullptr)) continue;
      if (!earlier) earlier = earlier_identity(output);
      const std::string name = section.name() + "." + setting->key;
      // A section that the earlier work had has this key.
      const std::string required = section.name() + (kind == "chi2" ? ".population" : ".kind");
      const bool began_so = is_unsaid
                                ? earlier->value(name).empty() && !earlier->value(required).empty()
                                : earlier->value(name) == value;
      if (began_so) kept.push_back({{name, std::string(value)}, today});
    }
  }
  return kept;
}

std::vector<Override> unsaid_defaults(const Config& stored) {
  std::vector<Override> unsaid;
  for (const Section& section : stored.sections()) {
    for (const auto& [kind, key, value, today, is_unsaid, has_key] : fixed_defaults) {
      if (has_key != nullptr && !has_key(section)) continue;
      if (is_unsaid && section.kind == kind && section.find(key) == nullptr)
        unsaid.push_back({section.name() + "." + std::string(key), std::string(value)});
    }
  }
  return unsaid;
}

Config without_unsaid_defaults(Config resolved) {
  for (Section& section : resolved.sections()) {
    for (const FixedDefault& fixed : fixed_defaults) {
      const Setting* setting =
          section.kind == fixed.section_kind ? section.find(fixed.key) : nullptr;
      if (fixed.is_unsaid && setting != nullptr && setting->value == fixed.value)
        section.erase(fixed.key);
    }
  }
  return resolved;
}

}  // namespace gwchi2

#include "app/earlier_defaults.hpp"

#include <array>

#include "io/run/result_reader.hpp"
#include "io/run/run_folder.hpp"

namespace gwchi2 {
namespace {

struct FixedDefault {
  std::string_view section_kind;
  std::string_view key;
  std::string_view value;
};

constexpr std::array<FixedDefault, 2> fixed_defaults{
    {{"bank", "minimal_match", "0.97"}, {"population", "detector", "H1"}}};

/// Empty if there is no earlier work, or it has a fault for the run to report.
Identity earlier_identity(const std::filesystem::path& output) try {
  if (const auto text = RunFolder(output).note(notes::identity)) return Identity(*text);
  return is_regular_file(output) ? ResultReader(output).identity() : Identity("");
} catch (const std::runtime_error&) {
  return Identity("");
}

}  // namespace

std::vector<Override> earlier_defaults(const Config& resolved,
                                       const std::filesystem::path& output) {
  std::vector<Override> kept;
  for (const Section& section : resolved.sections()) {
    for (const auto& [kind, key, value] : fixed_defaults) {
      const Setting* setting = section.kind == kind ? section.find(key) : nullptr;
      // A default has its section's place.
      if (setting == nullptr || setting->overrides || setting->place != section.place) continue;
      if (setting->value != value && section.find("file") != nullptr)
        kept.push_back({section.name() + "." + setting->key, std::string(value)});
    }
  }
  if (kept.empty()) return kept;
  const Identity earlier = earlier_identity(output);
  std::erase_if(kept, [&](const Override& one) { return earlier.value(one.name) != one.value; });
  return kept;
}

}  // namespace gwchi2

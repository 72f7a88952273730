#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "core/config.hpp"
#include "core/faults.hpp"

namespace gwchi2 {

/// Reads INI text, keeping each setting's line for messages. `file` is where it came from.
[[nodiscard]] Config parse_config(std::string_view bytes, const std::filesystem::path& file,
                                  Faults& faults);

/// `--section.key=value` on the command line.
struct Override {
  std::string name;
  std::string value;  ///< empty to remove the key

  void serialize(auto& archive) { archive(name, value); }
};

void apply(const Override& change, Config& config);

/// Whether it would remove a key that no section has, and that the config does not set.
[[nodiscard]] bool removes_unknown_key(const Override& change, const Config& config);

}  // namespace gwchi2

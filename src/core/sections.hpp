#pragma once

#include <algorithm>

#include "core/config.hpp"

namespace gwchi2 {

/// Null if the config has none of that kind. Unlike Config::section(), it never adds one.
[[nodiscard]] inline Section* first_section_of(Config& config, std::string_view kind) {
  const auto found = std::ranges::find(config.sections(), kind, &Section::kind);
  return found == config.sections().end() ? nullptr : &*found;
}

}  // namespace gwchi2

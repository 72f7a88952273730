#pragma once

#include <filesystem>
#include <vector>

#include "io/input/config_file.hpp"

namespace gwchi2 {

/// Two defaults follow the input files, and in the first release they were fixed. If the result or
/// the run folder at `output` began with a fixed one, these overrides let it go on as it began.
[[nodiscard]] std::vector<Override> earlier_defaults(const Config& resolved,
                                                     const std::filesystem::path& output);

}  // namespace gwchi2

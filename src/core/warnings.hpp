#pragma once

#include <string>
#include <vector>

namespace gwchi2 {

/// What is doubtful about an input, from code that does not know where the config names it.
using Warnings = std::vector<std::string>;

}  // namespace gwchi2

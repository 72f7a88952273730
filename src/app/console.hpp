#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "parallel/world.hpp"

/// What the commands tell their user.
namespace gwchi2 {

/// To standard error, from the root.
void say(const World& world, std::string_view message);
void say(const World& world, const std::vector<std::string>& lines);
void warn(const World& world, const std::vector<std::string>& warnings);

/// Columns of text, each as wide as its longest cell.
[[nodiscard]] std::string table_text(const std::vector<std::vector<std::string>>& rows);

/// Such as "42 s" or "3 h 05 min".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace gwchi2

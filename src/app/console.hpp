#pragma once

#include <fmt/format.h>

#include <cstdio>
#include <filesystem>

#include "core/warnings.hpp"
#include "parallel/world.hpp"

/// What the commands tell their user.
namespace gwchi2 {

/// To standard output. Unlike fmt::print it does not throw if nobody reads: main() judges that.
template <class... Values>
void print_out(fmt::format_string<Values...> text, Values&&... values) {
  std::fputs(fmt::format(text, std::forward<Values>(values)...).c_str(), stdout);
}

/// To standard error, from any rank.
void say(const std::string& line);

/// To standard error, from the root.
void say(const World& world, const std::vector<std::string>& lines);
template <class... Values>
void say(const World& world, fmt::format_string<Values...> line, Values&&... values) {
  say(world, std::vector{fmt::format(line, std::forward<Values>(values)...)});
}

void warn(const World& world, const Warnings& warnings);

/// Says that an output is in place, and how much memory it took. Every rank must call this.
void say_written(const World& world, const std::filesystem::path& output);

/// Columns of text, each as wide as its longest cell.
[[nodiscard]] std::string table_text(const std::vector<std::vector<std::string>>& rows);

/// Such as "42 s" or "3 h 05 min".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace gwchi2

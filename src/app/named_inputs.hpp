#pragma once

#include <filesystem>
#include <string_view>

#include "app/command_line.hpp"

namespace gwchi2 {

/// Throws InputError if `output` is, by any path or link, one of a command's operands, a file of
/// --strain or --preamble, or a file that its config names. `usage` says if it takes a config.
/// `what` starts the message, as in "--output is".
void require_no_input(std::string_view what, const std::filesystem::path& output,
                      const Usage& usage, const Arguments& arguments);

}  // namespace gwchi2

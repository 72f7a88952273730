#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace gwchi2 {

/// In hexadecimal.
[[nodiscard]] std::string sha256(std::string_view bytes);

/// Of the bytes of files that the user named, one after another.
[[nodiscard]] std::string sha256_of_inputs(std::span<const std::filesystem::path> paths);

}  // namespace gwchi2

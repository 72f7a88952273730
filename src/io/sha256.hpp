#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace gwchi2 {

/// The CRC-32, as zlib and gzip define it. It finds damage, and is far quicker than a hash.
[[nodiscard]] std::uint32_t crc32_of(std::string_view bytes);

/// The SHA-256 hash, in hexadecimal.
[[nodiscard]] std::string sha256(std::string_view bytes);

/// The hash of the user's files, as if they were joined into one.
[[nodiscard]] std::string sha256_of_inputs(std::span<const std::filesystem::path> paths);

}  // namespace gwchi2

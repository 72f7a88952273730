#pragma once

#include <optional>
#include <string_view>

/// Tells what a file is from its bytes.
namespace gwchi2 {

inline constexpr std::string_view text_kind = "a text file";

/// Such as "an HDF5 file", or text_kind.
[[nodiscard]] std::string_view kind_of_file(std::string_view bytes);

[[nodiscard]] bool is_hdf5(std::string_view bytes);

/// Whether the bytes are UTF-16, and if so the position of the low byte in each pair.
[[nodiscard]] std::optional<std::size_t> utf16_low_byte(std::string_view bytes);

}  // namespace gwchi2

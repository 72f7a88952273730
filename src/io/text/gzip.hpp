#pragma once

#include <string>
#include <string_view>

namespace gwchi2 {

/// What a file holds: its bytes unpacked if it is gzipped, and otherwise as they are. An InputError
/// completes "FILE, but ...".
[[nodiscard]] std::string unpacked(std::string_view bytes);

}  // namespace gwchi2

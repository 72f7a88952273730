#pragma once

#include <string_view>

namespace gwchi2 {

[[nodiscard]] std::string_view program_version();

/// The git commit that was built, or "unknown" outside a checkout.
[[nodiscard]] std::string_view program_commit();

}  // namespace gwchi2

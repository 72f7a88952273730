#pragma once

#include "campaign/source.hpp"

namespace gwchi2 {

/// kind = cbc
[[nodiscard]] SourceKind binary_source_kind();

}  // namespace gwchi2

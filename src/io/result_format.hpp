#pragma once

#include <string>
#include <string_view>

#include "campaign/rows.hpp"
#include "io/identity.hpp"

namespace gwchi2 {

inline constexpr std::string_view result_format_name = "gwchi2-campaign";
inline constexpr std::string_view result_major_version = "1";

/// All that it takes to set a campaign up again, apart from a placed bank.
struct Provenance {
  std::string config;  ///< resolved
  StoredInputs inputs;
  Identity identity;
  std::string simd_target;
};

struct Timing {
  double setup_cpu_s = 0;
  double trials_cpu_s = 0;
  double audit_cpu_s = 0;
  double wall_s = 0;
  std::int64_t ranks = 0;
};

}  // namespace gwchi2

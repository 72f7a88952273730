#pragma once

#include <span>
#include <string>

#include "campaign/trial/rows.hpp"
#include "io/hdf5/stored_format.hpp"
#include "io/run/identity.hpp"

namespace gwchi2 {

inline constexpr StoredFormat result_format{"gwchi2-campaign", "1.0"};

/// All that it takes to set a campaign up again, apart from a placed bank.
struct Provenance {
  std::string config;  ///< resolved
  StoredInputs inputs;
  Identity identity;
  std::string simd_target;
};

/// The sum of the rows' CRC-32s, each started from its trial's number, so that parts add up to the
/// whole however they are cut. It is the only check that the first release reads or writes.
[[nodiscard]] std::uint64_t rows_checksum(const Batch& batch, std::span<const double> rows);

/// How a sample of the trials compared with the reference engine's search of them.
struct Audit {
  std::int64_t trials = 0;
  std::int64_t misses = 0;
  double greatest_difference = 0;  ///< in SNR

  Audit& operator+=(const Audit& other);
};

/// What the trials cost, and what the time spent on their audit found.
struct Timing {
  double setup_cpu_s = 0;
  double trials_cpu_s = 0;
  double audit_cpu_s = 0;
  double wall_s = 0;
  std::int64_t ranks = 0;
  Audit audit;
};

}  // namespace gwchi2

#pragma once

#include <filesystem>

namespace gwchi2 {

/// What ulimit -v and ulimit -d let this process add. Infinite without them.
[[nodiscard]] double address_space_left_bytes();

/// The machine's memory and swap, or the limit of this process's control group if that is lower, as
/// in a container or a Slurm job. `root` holds /proc and /sys.
[[nodiscard]] double node_memory_bytes(const std::filesystem::path& root = "/");

/// The most memory that this process has held, in units of 10^6 bytes.
[[nodiscard]] double peak_memory_mb();

}  // namespace gwchi2

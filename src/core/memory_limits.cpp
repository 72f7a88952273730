#include "core/memory_limits.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>

#include "core/text.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// From a line such as "MemTotal:  1024 kB".
std::optional<double> listed_bytes(const fs::path& path, std::string_view name) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    const auto words = split(line, ": \t");
    if (words.size() == 3 && words[0] == name) return 1024 * parse_number(words[1]).value_or(0);
  }
  return std::nullopt;
}

/// The least limit of a control group and of those that hold it.
double group_limit_bytes(const fs::path& mount, fs::path group, const char* file_name) {
  double least = unlimited;
  for (;; group = group.parent_path()) {
    std::string word;
    std::ifstream(mount / group / file_name) >> word;
    least = std::min(least, parse_number(word).value_or(unlimited));
    if (group.empty()) return least;
  }
}

}  // namespace

double address_space_left_bytes() {
  double left = unlimited;
  for (const auto& [resource, name] : {std::pair(RLIMIT_AS, "VmSize"), {RLIMIT_DATA, "VmData"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const double used = listed_bytes("/proc/self/status", name).value_or(0);
    left = std::min(left, static_cast<double>(limit.rlim_cur) - used);
  }
  return left;
}

// getrusage would count the peak of the process that started this one too, such as a notebook.
double peak_memory_mb() { return listed_bytes("/proc/self/status", "VmHWM").value_or(0) / 1e6; }

double node_memory_bytes(const fs::path& root) {
  double least = listed_bytes(root / "proc/meminfo", "MemTotal").value_or(unlimited) +
                 listed_bytes(root / "proc/meminfo", "SwapTotal").value_or(0);
  const fs::path mount = root / "sys/fs/cgroup";
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const fs::path group = fs::path(line.substr(line.find(":/") + 1)).relative_path();
    if (line.starts_with("0::/")) {
      least = std::min(least, group_limit_bytes(mount, group, "memory.max"));
    } else if (line.find(":memory:/") != std::string::npos) {  // version 1
      least = std::min(least, group_limit_bytes(mount / "memory", group, "memory.limit_in_bytes"));
    }
  }
  return least;
}

}  // namespace gwchi2

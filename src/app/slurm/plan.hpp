#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "app/command.hpp"

namespace gwchi2 {

inline constexpr std::string_view shards_extension = ".shards";

/// Where an array keeps the shards of `result`.
[[nodiscard]] std::filesystem::path shards_folder(const std::filesystem::path& result);

/// One campaign of a submission.
struct Point {
  std::filesystem::path result;
  std::vector<Override> values;  ///< its place in a sweep's grid
  bool has_python = false;       ///< known once its config is checked
};

/// What a submission runs, and where it puts it. Paths are absolute.
struct Plan {
  /// From the arguments of gwchi2 submit. Throws InputError.
  explicit Plan(const Invocation& invocation);

  /// Where a point's shard goes. `index` is a number, or a shell's expression for one.
  [[nodiscard]] std::string shard_name(std::string_view index) const;

  [[nodiscard]] bool is_search() const { return !search_words.empty(); }
  [[nodiscard]] bool has_report() const { return shards > 0 || sweeps; }
  /// The folder of the report, or of a sweep's comparison.
  [[nodiscard]] std::filesystem::path report() const;

  std::filesystem::path config;
  std::filesystem::path output;   ///< the result, or a sweep's folder
  std::filesystem::path scripts;  ///< the folder for scripts and logs
  std::vector<Override> overrides;
  std::vector<Point> points;
  std::uint64_t shards = 0;  ///< of each point; 0 without --array
  bool sweeps;
  IfPresent if_present;
  std::vector<std::string> search_words;  ///< --strain and --pycbc-output, with their paths
};

}  // namespace gwchi2

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/slurm/plan.hpp"

namespace gwchi2 {

/// What the jobs ask of Slurm.
struct Resources {
  /// From the arguments of gwchi2 submit. Throws InputError.
  explicit Resources(const Arguments& arguments);

  std::string job_name;
  std::vector<std::string> options;  ///< sbatch's, each as "--name" or "--name=value"
  std::string preamble;
  std::optional<int> slices;  ///< for gwchi2 run
  std::uint64_t requeues = 10;
  int warning_s = 90;  ///< before the time limit; Slurm's warning can come 15 s late
};

/// A comment near the top of each script, by which a later submission knows that it may replace it.
inline constexpr std::string_view script_signature = "# Written by gwchi2 submit.\n";

struct Script {
  std::string stage;  ///< "run", "merge" or "report"
  std::string name;   ///< the stage's, or "run-2" and so on if it takes several arrays
  std::string text;
};

/// The batch scripts of a plan, in the order that they must run. Only the points `left` are run.
/// Throws InputError if the site allows no arrays and the plan needs one.
[[nodiscard]] std::vector<Script> batch_scripts(const Plan& plan, const std::vector<Point>& left,
                                                const Resources& resources);

}  // namespace gwchi2

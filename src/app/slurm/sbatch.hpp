#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Slurm's and the shell's own syntax, and the call of sbatch.
namespace gwchi2 {

/// `text` as one word of a shell script, with nothing in it expanded.
[[nodiscard]] std::string shell_word(std::string_view text);

/// The #SBATCH line of "--name" or "--name=value". Throws InputError if it has a line break.
[[nodiscard]] std::string directive(std::string_view option);

/// What --output must be for a job to log to STEM-ID.log, whatever characters the path has.
[[nodiscard]] std::string log_pattern(const std::filesystem::path& stem, bool is_array);

/// The seconds in a time limit as sbatch takes it; infinite for none. Throws InputError.
[[nodiscard]] double time_limit_s(const std::string& text);

/// The most jobs that the site allows in one array; Slurm's default if there is no Slurm to ask.
[[nodiscard]] std::uint64_t max_array_size();

/// Scripts that may run side by side.
using StageScripts = std::vector<std::filesystem::path>;

/// Submits each stage to start once all of the one before has succeeded, and returns the jobs' ids.
/// If one is refused, the others are cancelled.
[[nodiscard]] std::vector<std::string> submit_chain(std::span<const StageScripts> stages);

}  // namespace gwchi2

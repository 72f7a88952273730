#include "app/slurm/sbatch.hpp"

#include <fmt/ranges.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cctype>
#include <cstdio>
#include <limits>
#include <regex>
#include <system_error>

#include "core/faults.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

/// Whether neither the shell nor sbatch sees anything but text in it.
bool is_plain(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("%+,-./:=@_").find(static_cast<char>(letter)) != std::string_view::npos;
  });
}

struct Answer {
  int status;
  std::string output;
};

/// The command's standard error is ours, so the user sees what Slurm has to say.
Answer ask(const std::string& command) {
  // NOLINTNEXTLINE(bugprone-command-processor): its words are quoted, as the scripts' are
  std::FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) throw std::system_error(errno, std::generic_category(), "cannot run sbatch");
  std::string output;
  for (int letter = std::fgetc(pipe); letter != EOF; letter = std::fgetc(pipe))
    output += static_cast<char>(letter);
  const int ending = pclose(pipe);
  return {WIFEXITED(ending) ? WEXITSTATUS(ending) : -1, output};
}

[[noreturn]] void give_up(const std::filesystem::path& script, int status,
                          const std::vector<std::string>& submitted) {
  constexpr int not_found = 127;
  if (status == not_found) {
    throw std::runtime_error(
        "there is no sbatch here. Submit from a cluster's login node, or use gwchi2 run.");
  }
  const std::string ids = fmt::to_string(fmt::join(submitted, " "));
  const bool none_left = submitted.empty() || ask("scancel " + ids).status == 0;
  throw std::runtime_error(fmt::format(
      "sbatch refused {}, for the reason above. {}", script.string(),
      none_left ? "No job is queued." : fmt::format("Cancel the jobs before it: scancel {}", ids)));
}

/// Returns the job's id. `earlier` are the jobs to cancel if it is refused.
std::string submit_one(const std::filesystem::path& script,
                       std::span<const std::string> forerunners,
                       const std::vector<std::string>& earlier) {
  // Without the second option, a job whose forerunner fails waits for ever.
  const std::string after = forerunners.empty()
                                ? ""
                                : fmt::format("--dependency=afterok:{} --kill-on-invalid-dep=yes ",
                                              fmt::join(forerunners, ":"));
  const auto [status, output] =
      ask(fmt::format("sbatch --parsable {}{}", after, shell_word(script.string())));
  if (status != 0) give_up(script, status, earlier);

  // The last line is "ID" or "ID;CLUSTER". A site's wrapper may print others first.
  const auto lines = split(output, "\n");
  const std::string_view id = lines.empty() ? "" : lines.back().substr(0, lines.back().find(';'));
  if (!id.empty() && id.find_first_not_of("0123456789") == std::string_view::npos)
    return std::string(id);
  throw std::runtime_error(fmt::format(
      "sbatch took {}, but answered \"{}\" and not with a job's id. See squeue for what is queued.",
      script.string(), excerpt(output)));
}

}  // namespace

std::string shell_word(std::string_view text) {
  if (is_plain(text)) return std::string(text);
  return fmt::format("'{}'", boost::replace_all_copy(std::string(text), "'", R"('\'')"));
}

std::string directive(std::string_view option) {
  const std::size_t sign = option.find('=');
  if (option.find_first_of("\r\n") != std::string_view::npos) {
    throw input_error(
        "sbatch's {} would have a line break in it, which a batch script cannot hold. Remove it.",
        excerpt(option.substr(0, sign)));
  }
  if (is_plain(option)) return fmt::format("#SBATCH {}\n", option);
  // sbatch reads these lines itself: it expands nothing, but a backslash escapes even in quotes.
  std::string value(option.substr(sign + 1));
  boost::replace_all(value, "\\", "\\\\");
  boost::replace_all(value, "\"", "\\\"");
  return fmt::format("#SBATCH {}\"{}\"\n", option.substr(0, sign + 1), value);
}

std::string log_pattern(const std::filesystem::path& stem, bool is_array) {
  // Any backslash turns Slurm's % patterns off, so then all jobs share one log.
  if (stem.string().find('\\') != std::string::npos)
    return boost::replace_all_copy(stem.string(), "\\", "\\\\") + ".log";
  return boost::replace_all_copy(stem.string(), "%", "%%") + (is_array ? "-%A_%a.log" : "-%j.log");
}

double time_limit_s(const std::string& text) {
  constexpr double none = std::numeric_limits<double>::infinity();
  if (same_ignoring_case(text, "unlimited") || same_ignoring_case(text, "infinite")) return none;

  // The text with each number as an n.
  std::string form;
  for (const char letter : text) {
    const bool is_digit = '0' <= letter && letter <= '9';
    if (!is_digit || !form.ends_with('n')) form += is_digit ? 'n' : letter == 'n' ? '?' : letter;
  }
  constexpr std::array units_s{86400.0, 3600.0, 60.0, 1.0};
  constexpr std::array<std::pair<std::string_view, std::size_t>, 6> first_units{
      {{"n", 2}, {"n:n", 2}, {"n:n:n", 1}, {"n-n", 0}, {"n-n:n", 0}, {"n-n:n:n", 0}}};
  for (auto [known, unit] : first_units) {
    if (form != known) continue;
    double seconds = 0;
    for (const std::string_view part : split(text, "-:"))
      seconds += parse_number(part).value_or(0) * units_s.at(unit++);
    return seconds > 0 ? seconds : none;
  }
  throw input_error(
      "--time is {}, but Slurm takes minutes, H:MM:SS or DAYS-H:MM:SS. Two hours are 2:00:00.",
      excerpt(text));
}

std::uint64_t max_array_size() {
  const std::string config = ask("scontrol show config 2>/dev/null").output;
  const auto setting = [&](const std::string& name, std::uint64_t otherwise) -> std::uint64_t {
    std::smatch found;
    const std::regex pattern(name + R"( *= *(\d{1,9}))", std::regex::icase);
    return std::regex_search(config, found, pattern) ? std::stoull(found[1]) : otherwise;
  };
  const std::uint64_t indices = setting("MaxArraySize", 1001);
  return std::min(indices, setting("max_array_tasks", indices));
}

std::vector<std::string> submit_chain(std::span<const StageScripts> stages) {
  std::vector<std::string> ids;
  std::vector<std::string> forerunners;
  for (const StageScripts& stage : stages) {
    for (const std::filesystem::path& script : stage)
      ids.push_back(submit_one(script, forerunners, ids));
    forerunners.assign(ids.end() - std::ssize(stage), ids.end());
  }
  return ids;
}

}  // namespace gwchi2

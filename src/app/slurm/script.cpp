#include "app/slurm/script.hpp"

#include <algorithm>
#include <cstdlib>
#include <span>

#include "app/console.hpp"
#include "app/slicing.hpp"
#include "app/slurm/sbatch.hpp"
#include "core/text.hpp"
#include "io/files.hpp"
#include "io/text/text_lines.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t max_tasks = 10'000'000;

constexpr std::string_view launch = R"(
# Ranks start in the site's way, unless it has none or they cannot start together in it.
if [[ -z ${{SLURM_MPI_TYPE:-}} ]]; then
  case $(scontrol show config | sed -n 's/^MpiDefault *= *//p') in
    '' | {type}*) ;;
    none | '(null)') export SLURM_MPI_TYPE={type} ;;
    *) srun --kill-on-bad-exit=1 {program} --version &>/dev/null || export SLURM_MPI_TYPE={type} ;;
  esac
fi
)";

constexpr std::string_view requeue = R"(status=$?

# Status 75: it stopped cleanly on the warning before the time limit, and a restart continues it.
if ((status == 75)); then
  if ((${{SLURM_RESTART_COUNT:-0}} < {requeues})); then
    scontrol requeue "{job}"
  else
    echo 'The limit of {requeues} requeues is reached. Submit again to continue.' >&2
  fi
fi
exit "$status"
)";

std::string extra_option(const std::string& option) {
  const std::string_view name = std::string_view(option).substr(0, option.find('='));
  if (!name.starts_with("--") || name.size() == 2 ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") != std::string_view::npos) {
    throw input_error(
        "--sbatch is {}, but it takes one of sbatch's long options, as in "
        "--sbatch=--mem-per-cpu=2G. Repeat it for each.",
        excerpt(option));
  }
  if (name == "--array" || name == "--time") {
    throw input_error("--sbatch is {}, but the script depends on that. Use submit's own {}.",
                      excerpt(option), name);
  }
  return option;
}

std::string read_preamble(const fs::path& file) {
  try {
    const std::string text = plain_text(read_input(file));
    if (text.find('\0') != std::string::npos)
      throw input_error("{} is not text. Name a file of shell commands.", file.string());
    if (("\n" + text).find("\n#SBATCH") != std::string::npos) {
      say(
          fmt::format("Warning: Slurm ignores the #SBATCH lines of the preamble {}. Give those as "
                      "flags, such as --sbatch=--qos=long.",
                      file.string()));
    }
    return text.ends_with('\n') ? text : text + "\n";
  } catch (const InputError& error) {
    throw input_error("the preamble {}", error.what());
  }
}

std::string word(const fs::path& path) { return shell_word(path.string()); }

/// Each with a space before it.
std::string override_words(const std::vector<Override>& overrides) {
  std::string words;
  for (const auto& [name, value] : overrides)
    words += " " + shell_word(fmt::format("--{}={}", name, value));
  return words;
}

/// Some of a stage's jobs, which are one array. A plain job has none.
struct ArrayPart {
  std::uint64_t first = 0;
  std::uint64_t size = 0;
  std::string suffix;  ///< of the script's name

  /// A job's number in the whole stage, for the shell's arithmetic.
  [[nodiscard]] std::string job_number() const {
    return first == 0 ? "SLURM_ARRAY_TASK_ID" : fmt::format("({} + SLURM_ARRAY_TASK_ID)", first);
  }
};

/// As few as the site's limit allows.
std::vector<ArrayPart> array_parts(std::uint64_t jobs) {
  if (jobs == 0) return {ArrayPart()};
  static const std::uint64_t most = max_array_size();
  if (most == 0) {
    throw InputError(
        "--array and --sweep need job arrays, but this Slurm's MaxArraySize is 0. Submit each "
        "campaign as one job, with more --tasks.");
  }
  std::vector<ArrayPart> parts;
  for (std::uint64_t first = 0; first < jobs; first += most) {
    parts.push_back({first, std::min(most, jobs - first),
                     first == 0 ? "" : fmt::format("-{}", parts.size() + 1)});
  }
  return parts;
}

class Writer {
 public:
  Writer(const Plan& plan, std::span<const Point> left, const Resources& resources)
      : plan_(&plan), left_(left), resources_(&resources) {}

  [[nodiscard]] Script run(const ArrayPart& part) const {
    const std::uint64_t shards = std::max<std::uint64_t>(plan_->shards, 1);
    std::string text =
        head("run", "Does the work. Submitted again, it continues where it stopped.", part.size,
             {"--requeue", fmt::format("--signal=USR1@{}", resources_->warning_s)});
    text += choose_mpi_type();
    text += choose_point(part.job_number() + (shards > 1 ? fmt::format(" / {}", shards) : ""));
    std::string target = R"(--output "$result")";
    if (plan_->shards > 0) {
      text += fmt::format("shard=$(({} % {}))\nmkdir -p \"$result{}\"\n", part.job_number(), shards,
                          shards_extension);
      target = fmt::format(R"(--shard "$shard/{}" --output "$result{}/{}")", shards,
                           shards_extension, plan_->shard_name("$shard"));
    }
    if (resources_->slices) target += fmt::format(" --slices {}", *resources_->slices);
    for (const std::string& one : plan_->search_words) target += " \\\n  " + shell_word(one);
    text += fmt::format("\nsrun --kill-on-bad-exit=1 {} {} {} \\\n  {}{}{}{}\n", word(program_),
                        plan_->is_search() ? "search" : "run", word(plan_->config), target,
                        override_words(plan_->overrides), plan_->sweeps ? R"( "${values[@]}")" : "",
                        force());
    // One task of an array has the whole array's id for its own.
    const char* job =
        part.size > 0 ? "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" : "$SLURM_JOB_ID";
    return {"run", "run" + part.suffix,
            text + fmt::format(requeue, fmt::arg("requeues", resources_->requeues),
                               fmt::arg("job", job))};
  }

  [[nodiscard]] Script merge(const ArrayPart& part) const {
    std::string text = head("merge", "Joins the shards, once all have run.", part.size, {});
    text += choose_mpi_type();
    text += choose_point(part.job_number(), Sets::result);
    text += fmt::format(
        "\nsrun --kill-on-bad-exit=1 {} merge \"$result{}\"/{} --output \"$result\"{}{}\n",
        word(program_), shards_extension, plan_->shard_name("*"), force(),
        has_python() ? " --run-python" : "");
    return {"merge", "merge" + part.suffix, text};
  }

  [[nodiscard]] Script report() const {
    std::string text = head(
        "report", plan_->sweeps ? "Compares the sweep's results." : "Makes the report.", 0, {});
    text += analysis_function();
    if (!plan_->sweeps) {
      return {"report", "report",
              text + fmt::format("analysis report {} --output {}\n", word(plan_->output),
                                 word(plan_->report()))};
    }
    text += "analysis compare \\\n";
    for (const Point& point : plan_->points) text += fmt::format("  {} \\\n", word(point.result));
    return {"report", "report", text + fmt::format("  --output {}\n", word(plan_->report()))};
  }

 private:
  enum class Sets : std::uint8_t { result, result_and_values };

  /// Up to the first command of our own. `elements` is the array's size, or 0 for a plain job.
  [[nodiscard]] std::string head(std::string_view stage, std::string_view purpose,
                                 std::uint64_t elements,
                                 const std::vector<std::string>& own) const {
    std::vector<std::string> options{
        "--job-name=" + resources_->job_name + (stage == "run" ? "" : fmt::format("-{}", stage)),
        "--output=" + log_pattern(plan_->scripts / stage, elements > 0), "--open-mode=append"};
    if (elements > 0) options.push_back(fmt::format("--array=0-{}", elements - 1));
    options.insert(options.end(), own.begin(), own.end());
    for (const std::string& option : resources_->options) {
      const bool is_size = option.starts_with("--nodes=") || option.starts_with("--ntasks");
      if (stage != "report" || !is_size) options.push_back(option);
    }

    std::string text = fmt::format("#!/bin/bash\n# {}\n{}", purpose, script_signature);
    for (const std::string& option : options) text += directive(option);
    text += fmt::format("\ncd {} || exit\n", word(fs::current_path()));
    if (const char* python = std::getenv("GWCHI2_PYTHON"); python != nullptr && has_python())
      text += fmt::format("export GWCHI2_PYTHON={}\n", shell_word(python));
    if (!resources_->preamble.empty()) {
      // A site's "set -e" would end the script before it could requeue.
      text += fmt::format("\n# The site's preamble.\n{}set +e\n", resources_->preamble);
    }
    return text;
  }

  [[nodiscard]] std::string choose_mpi_type() const {
    return fmt::format(launch, fmt::arg("type", World::slurm_mpi_type()),
                       fmt::arg("program", word(program_)));
  }

  /// Sets $result, and for a sweep's run $values, to those of the point numbered `index`.
  [[nodiscard]] std::string choose_point(const std::string& index,
                                         Sets sets = Sets::result_and_values) const {
    if (!plan_->sweeps) return fmt::format("\nresult={}\n", word(plan_->output));
    std::string text = fmt::format("\n# The sweep's grid.\ncase $(({})) in\n", index);
    for (std::size_t i = 0; i < left_.size(); ++i) {
      const Point& point = left_[i];
      text += fmt::format("  {})\n    result={}\n", i, word(point.result));
      if (sets == Sets::result_and_values)
        text += fmt::format("    values=({})\n", override_words(point.values).substr(1));
      text += "    ;;\n";
    }
    return text + "esac\n";
  }

  /// Without one on PATH, the program uses the package of its own install or checkout.
  [[nodiscard]] std::string analysis_function() const {
    const fs::path beside = program_.parent_path() / "gwchi2-analysis";
    const fs::path helpers = program_.parent_path().parent_path() / "jobs/common.sh";
    if (!exists(beside) && !exists(helpers)) return "\nanalysis() { gwchi2-analysis \"$@\"; }\n\n";
    const std::string own =
        exists(beside)
            ? word(beside)
            : fmt::format(
                  "# shellcheck source=/dev/null\n    source {}\n    analysis_python -m gwchi2",
                  word(helpers));
    return fmt::format(R"(
analysis() {{
  if command -v gwchi2-analysis >/dev/null; then
    gwchi2-analysis "$@"
  else
    {} "$@"
  fi
}}

)",
                       own);
  }

  [[nodiscard]] bool has_python() const { return std::ranges::any_of(left_, &Point::has_python); }

  [[nodiscard]] const char* force() const {
    return plan_->if_present == IfPresent::replace ? " --force" : "";
  }

  const Plan* plan_;
  std::span<const Point> left_;
  const Resources* resources_;
  fs::path program_ = fs::read_symlink("/proc/self/exe");
};

}  // namespace

Resources::Resources(const Arguments& arguments)
    : job_name(arguments.has("job-name") ? arguments.value("job-name")
                                         : fs::path(arguments.operands.front()).stem().string()) {
  const std::uint64_t nodes = arguments.has("nodes") ? arguments.count("nodes", max_tasks, 1) : 0;
  if (nodes > 0) options.push_back(fmt::format("--nodes={}", nodes));
  std::optional<int> ranks;
  if (arguments.has("tasks")) {
    const std::uint64_t tasks = arguments.count("tasks", max_tasks, 1);
    if (tasks < nodes) {
      throw input_error(
          "--tasks is {}, which is fewer than the {} nodes. It counts the ranks on all of them.",
          tasks, nodes);
    }
    options.push_back(fmt::format("--ntasks={}", tasks));
    ranks = static_cast<int>(tasks);
  }
  slices = asked_slices(arguments, ranks);
  if (slices && arguments.has("strain"))
    throw InputError(
        "--slices is for a campaign: every rank of a search holds the whole bank. Remove it.");
  for (const char* name : {"time", "partition", "account"}) {
    if (arguments.has(name)) options.push_back(fmt::format("--{}={}", name, arguments.value(name)));
  }
  if (arguments.has("time")) {
    const double limit_s = std::max(time_limit_s(arguments.value("time")), 60.0);
    warning_s = static_cast<int>(std::min<double>(warning_s, limit_s / 3));
  }
  if (arguments.has("sbatch")) {
    for (const auto& option : arguments.flags.at("sbatch")) options.push_back(extra_option(option));
  }
  if (arguments.has("preamble")) preamble = read_preamble(arguments.value("preamble"));
  if (arguments.has("requeues")) requeues = arguments.count("requeues", 10'000);
}

std::vector<Script> batch_scripts(const Plan& plan, const std::vector<Point>& left,
                                  const Resources& resources) {
  const Writer writer(plan, left, resources);
  std::vector<Script> scripts;
  if (!left.empty()) {
    const std::uint64_t points = plan.sweeps ? left.size() : 0;
    for (const ArrayPart& part : array_parts(plan.shards > 0 ? left.size() * plan.shards : points))
      scripts.push_back(writer.run(part));
    if (plan.shards > 0) {
      for (const ArrayPart& part : array_parts(points)) scripts.push_back(writer.merge(part));
    }
  }
  if (plan.has_report()) scripts.push_back(writer.report());
  return scripts;
}

}  // namespace gwchi2

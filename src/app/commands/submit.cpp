#include <set>

#include "app/console.hpp"
#include "app/named_inputs.hpp"
#include "app/output_claim.hpp"
#include "app/search_setup.hpp"
#include "app/setup.hpp"
#include "app/slicing.hpp"
#include "app/slurm/sbatch.hpp"
#include "app/slurm/script.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

void require_place(const Plan& plan) {
  if (!plan.sweeps || !exists(plan.output))
    return require_writable(plan.output, IfPresent::replace);
  if (is_directory(plan.output))
    return require_writable(plan.points.front().result, IfPresent::replace);
  throw input_error("--output is {}, a file, but a sweep makes a folder. Choose another name.",
                    plan.output.string());
}

/// Throws what would refuse the point's jobs, as far as that shows without placing a bank.
/// Returns whether its result is finished.
bool check_point(const Plan& plan, Point& point, std::set<std::string>& remarks) {
  std::vector<Override> overrides = plan.overrides;
  overrides.insert(overrides.end(), point.values.begin(), point.values.end());
  const fs::path first_shard = shards_folder(point.result) / plan.shard_name("0");
  const fs::path earlier = plan.shards > 0 && !exists(point.result) ? first_shard : point.result;
  const Setup setup =
      Setup::read(plan.config, overrides, plan.if_present == IfPresent::replace ? "" : earlier);
  remarks.insert(setup.remarks.begin(), setup.remarks.end());
  point.has_python = !functions_among(setup.inputs).empty();
  setup.require_populations();
  Quota::require_divisible(setup.spec, {0, plan.shards});

  const Identity identity = setup.identity({});
  if (check_earlier_work(point.result, identity, plan.if_present).finished) return true;
  for (Shard shard{0, plan.shards}; shard.index < shard.count; ++shard.index) {
    const fs::path file =
        shards_folder(point.result) / plan.shard_name(std::to_string(shard.index));
    static_cast<void>(check_earlier_work(file, identity.with(shard), plan.if_present));
  }
  return false;
}

/// Returns the points whose results are not finished.
std::vector<Point> check(const Plan& plan) {
  require_place(plan);
  Faults faults;
  std::set<std::string> refusals;  // most faults are common to all the points
  std::set<std::string> remarks;
  std::vector<Point> left;
  for (Point point : plan.points) {
    try {
      if (!check_point(plan, point, remarks)) left.push_back(point);
    } catch (const InputError& error) {
      if (refusals.insert(error.what()).second) faults.add("{}", error.what());
    }
  }
  faults.throw_if_any();
  for (const std::string& remark : remarks) say(remark);
  return left;
}

/// The same for a search, which has one point.
std::vector<Point> check_search(const Invocation& invocation, const Plan& plan) {
  SearchSetup::require_output(invocation, plan.output);
  SharedWork alone;
  const SearchSetup setup(invocation, alone);
  setup.require_pycbc_outputs(invocation, submit_command().usage, plan.output);
  static_cast<void>(check_earlier_work(plan.output, setup.identity, plan.if_present));
  for (const std::string& remark : setup.faults.remarks()) say(remark);
  std::vector<Point> points = plan.points;
  points.front().has_python = !functions_among(setup.files.inputs()).empty();
  return points;
}

/// Throws InputError if a result would replace an input, of any point of a sweep.
void require_no_inputs(const Invocation& invocation, const Plan& plan) {
  for (const Point& point : plan.points) {
    Arguments arguments = invocation.arguments();
    std::ranges::copy(point.values, std::back_inserter(arguments.overrides));
    require_no_input("the result goes in", point.result, submit_command().usage, arguments);
  }
}

/// Where the script goes. Throws InputError if the user has a file there.
fs::path script_path(const Invocation& invocation, const Plan& plan, const Script& script) {
  fs::path path = plan.scripts / (script.name + ".sbatch");
  require_no_input("a batch script goes in", path, submit_command().usage, invocation.arguments());
  const bool is_ours = is_regular_file(path) &&
                       read_start_of_input(path).find(script_signature) != std::string::npos;
  if (is_ours || file_state(path).empty()) return path;
  throw input_error(
      "a batch script goes in {}, but that is there already, and gwchi2 did not write it. Move it, "
      "or choose another --output.",
      path.string());
}

void submit(const Invocation& invocation) {
  const Plan plan(invocation);
  const Resources resources(invocation.arguments());
  require_no_inputs(invocation, plan);
  const std::vector<Point> left = plan.is_search() ? check_search(invocation, plan) : check(plan);
  const std::vector<Script> scripts = batch_scripts(plan, left, resources);
  if (left.empty() && !plan.sweeps && (scripts.empty() || exists(plan.report() / "index.html")))
    return print_out("{} is already finished, so nothing was submitted.\n", plan.output.string());
  std::vector<fs::path> files;
  files.reserve(scripts.size());
  for (const Script& script : scripts) files.push_back(script_path(invocation, plan, script));
  if (invocation.arguments().has("dry-run")) {
    for (const Script& script : scripts)
      print_out("{}{}", &script == scripts.data() ? "" : "\n", script.text);
    return;
  }

  create_directories(plan.scripts);
  std::vector<StageScripts> stages;
  for (std::size_t i = 0; i < scripts.size(); ++i) {
    write_file(files[i], scripts[i].text);
    if (i == 0 || scripts[i].stage != scripts[i - 1].stage) stages.emplace_back();
    stages.back().push_back(files[i]);
  }
  const std::vector<std::string> ids = submit_chain(stages);
  for (std::size_t i = 0; i < ids.size(); ++i)
    print_out("Submitted batch job {} ({})\n", ids[i], scripts[i].name);
  print_out("Scripts and logs: {}\nProgress: gwchi2 status {}\n", plan.scripts.string(),
            shell_word(plan.output.string()));
  if (plan.has_report()) print_out("Report: {}\n", (plan.report() / "index.html").string());
}

}  // namespace

Command submit_command() {
  constexpr auto repeatable = Flag::Use::repeatable;
  return {
      {"submit",
       "Checks a config, and runs it under Slurm in a job that requeues itself at the time limit.\n"
       "Submitting again continues a campaign or a search that is unfinished.",
       "CONFIG",
       {{"output", "FILE", "the result, or a sweep's folder; by default named after the config"},
        {"nodes", "N", "for each job"},
        {"tasks", "N", "the ranks of each job, on all its nodes"},
        {"time", "H:MM:SS", "the limit of each attempt"},
        {"partition", "NAME", "as for sbatch"},
        {"account", "NAME", "as for sbatch"},
        {"job-name", "NAME", "by default the config's"},
        {"sbatch", "OPTION", "another of sbatch's, as in --sbatch=--qos=long; repeatable",
         repeatable},
        {"preamble", "FILE", "shell commands that each job starts with, such as module load"},
        {"requeues", "N", "the most times that a job requeues itself; by default 10"},
        {"array", "N", "run N shards as a job array, then merge them and make the report"},
        slices_flag,
        {"sweep", "KEY=A,B", "run each value and compare them; repeat it for a grid", repeatable},
        {"strain", "FILE...", "run gwchi2 search on this strain, rather than a campaign"},
        pycbc_output_flag,
        {"force", "", "as for gwchi2 run or search"},
        {"dry-run", "", "print the batch scripts, and submit nothing"}}},
      submit};
}

}  // namespace gwchi2

#include <malloc.h>

#include <algorithm>
#include <cstdio>

#include "app/command.hpp"
#include "app/console.hpp"
#include "app/named_inputs.hpp"
#include "app/progress_meter.hpp"
#include "core/text.hpp"
#include "core/version.hpp"
#include "parallel/stop_signals.hpp"
#include "python/interpreter.hpp"

namespace gwchi2 {
namespace {

enum Status : std::uint8_t { done = 0, failed = 1, bad_input = 2, stopped = Stopped::exit_status };

std::vector<Command> commands() {
  return {run_command(),       check_command(),    bank_command(),   tune_command(),
          compress_command(),  replay_command(),   search_command(), rescore_command(),
          condition_command(), merge_command(),    submit_command(), status_command(),
          list_command(),      ambiguity_command()};
}

std::string overview() {
  std::string text =
      "gwchi2 measures how well chi^2 tests tell glitches from gravitational-wave signals.\n\n";
  for (const Command& command : commands()) {
    const std::string_view help = command.usage.help;
    text +=
        fmt::format("  {}\n      {}\n", command.usage.synopsis(), help.substr(0, help.find('\n')));
  }
  return text +
         "\nOverride a config's key with --section.key=value. gwchi2 COMMAND --help says more.\n"
         "Exit status: 0 done; 2 bad input; 75 stopped by a signal, and resumable; 1 anything "
         "else.\n";
}

Command find_command(const std::vector<std::string>& words) {
  if (words.empty()) throw InputError("no command was given. gwchi2 --help lists them.");
  std::vector<std::string_view> names;
  for (const Command& command : commands()) {
    if (command.usage.name == words.front()) return command;
    names.push_back(command.usage.name);
  }
  throw input_error("{} is not a command. {}", excerpt(words.front()),
                    suggestion(words.front(), names));
}

void run_command_line(const std::vector<std::string>& words, std::optional<World>& world) {
  const auto on_root = [&](const std::function<void()>& step) {
    world ? world->on_root(step) : step();
  };
  const auto is_help = [](std::string_view word) { return word == "--help" || word == "-h"; };
  const std::string_view first = words.empty() ? std::string_view() : words.front();
  if (is_help(first) || first == "help") return on_root([] { print_out("{}", overview()); });
  if (first == "--version")
    return on_root([] { print_out("gwchi2 {} ({})\n", program_version(), program_commit()); });

  std::optional<Command> command;
  Arguments arguments;
  const bool wants_help = std::ranges::any_of(words, is_help);
  const auto parse = [&] {
    command = find_command(words);
    if (!wants_help) arguments = parse_arguments(command->usage, {words.begin() + 1, words.end()});
  };
  world ? world->together(parse) : parse();
  if (wants_help) return on_root([&] { print_out("{}", command->usage.help_text()); });

  on_root([&] {
    for (const std::string flag : {"output", "pycbc-output"}) {
      if (arguments.has(flag))
        require_no_input("--" + flag + " is", arguments.value(flag), command->usage, arguments);
    }
  });
  Interpreter& python = Interpreter::of_process();
  python.watch_for_stop(stop_was_asked);
  // A launcher need not pass the user's environment on to other nodes.
  if (world) python.use_programs(world->from_root(Interpreter::programs_by_environment));

  std::optional<ProgressMeter> meter;
  if (!world || world->is_root()) meter.emplace();
  const Invocation invocation(std::move(arguments), world);
  if (command->runs != Command::Runs::on_root) return command->run(invocation);
  on_root([&] { command->run(invocation); });
}

/// Says why, once.
int end_with(Status status, const char* message, const std::optional<World>& world) {
  const bool shared = !world || world->error_is_shared() || status == stopped;
  if (!shared || !world || world->is_root()) std::fprintf(stderr, "gwchi2: %s\n", message);
  if (!shared) world->abort(status);
  return status;
}

int status_of(const std::vector<std::string>& words, std::optional<World>& world) {
  try {
    const std::string_view name = words.empty() ? std::string_view() : words.front();
    for (const Command& command : commands()) {  // before MPI starts
      if (command.usage.name == name && command.runs == Command::Runs::resumably)
        catch_stop_signals();
    }
    if (World::was_launched()) require_one_job(world.emplace());
    run_command_line(words, world);
    // A reader that has left, such as head, wants no more.
    if ((std::fflush(stdout) == 0 && std::ferror(stdout) == 0) || a_pipe_was_closed()) return done;
    return end_with(failed, "cannot write the output", std::nullopt);
  } catch (const Stopped& stop) {
    return end_with(stopped, stop.what(), world);
  } catch (const InputError& error) {
    return end_with(bad_input, error.what(), world);
  } catch (const std::exception& error) {
    return end_with(failed, error.what(), world);
  }
}

}  // namespace
}  // namespace gwchi2

int main(int argc, char** argv) {
  using namespace gwchi2;
#ifdef __GLIBC__
  // Vectors come and go by the million. Returning each to the system would cost page faults.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  mallopt(M_MXFAST, 0);     // each large block that is asked for would merge the small free ones
  mallopt(M_ARENA_MAX, 1);  // so that the thread of the trials reuses what the set-up has freed
#endif

  survive_closed_pipes();
  std::optional<World> world;
  const int status = status_of({argv + 1, argv + argc}, world);
  // Before the ranks part: once one has exited, the launcher may kill the others at any moment.
  Interpreter::of_process().end();
  return status;
}

#include <set>

#include "app/command.hpp"
#include "app/console.hpp"
#include "app/output_claim.hpp"
#include "app/progress_meter.hpp"
#include "app/slurm/plan.hpp"
#include "io/hdf5/checksums.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/output/search_file.hpp"
#include "io/run/result_reader.hpp"
#include "io/run/row_store.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

std::uint64_t trials_on_disk(const fs::path& output, const RunFolder& folder,
                             const Identity& identity) {
  std::vector<fs::path> files = folder.journals();
  if (exists(output) && !is_being_replaced(output, folder) && !identity.is_search())
    files.push_back(output);
  return RowStore(files, RowStore::pieces_in(files, identity.fingerprint())).trials();
}

/// The note lags behind a run that was killed, so the trials on disk are counted.
std::string stopped_text(std::optional<Progress> noted, std::uint64_t done, std::string_view noun) {
  if (!noted) return fmt::format("{} {} done", done, noun);
  done = std::min(done, noted->total);
  if (noted->left_s && noted->done < noted->total) {
    *noted->left_s *=
        static_cast<double>(noted->total - done) / static_cast<double>(noted->total - noted->done);
  }
  noted->done = done;
  return progress_text(*noted, noun);
}

std::string search_text(const fs::path& output, bool verifies) {
  try {
    if (verifies)
      with_input_errors([&] { hdf5::check_file(hdf5::Group::open_file(output), 0, 1); });
  } catch (const InputError& error) {
    throw input_error("{} should be a search's output, but {}", output.string(), error.what());
  }
  return describe_search_file(output);
}

std::string result_text(const fs::path& output, bool verifies) {
  const ResultReader result(output);
  if (verifies) result.verify();
  return fmt::format("{} trials in {}", trials_in(result.trials()),
                     duration_text(result.timing().wall_s));
}

/// Nothing if no campaign or search has started there.
std::optional<std::string> status_text(const fs::path& output) {
  const RunFolder folder(output);
  const std::optional<Progress> progress = read_progress(folder);
  const std::optional<std::string> noted = folder.note(notes::identity);
  const Identity identity(noted.value_or(""));
  if (const std::optional<std::string> job = folder.holder()) {
    const std::optional<std::string> phase = read_phase(folder);
    return fmt::format("running: {}{} ({})",
                       progress ? progress_text(*progress, identity.row_noun()) : "setting up",
                       phase ? ". " + *phase : "", *job);
  }
  if (noted) {
    return fmt::format(
        "stopped: {}. Run the same command again to continue.",
        stopped_text(progress, trials_on_disk(output, folder, identity), identity.row_noun()));
  }
  if (!folder.journals().empty()) return "stopped. Run the same command again to continue.";
  if (!is_regular_file(output)) return std::nullopt;
  const bool verifies = is_quick_to_verify(output);
  return fmt::format("finished: {}{}",
                     search_format.is_of(output).value_or(false) ? search_text(output, verifies)
                                                                 : result_text(output, verifies),
                     verifies ? "" : " (too large to check here: use gwchi2-analysis verify)");
}

/// The output that a run folder or a folder of shards belongs to; any other path is its own.
fs::path output_of(fs::path path) {
  if (!path.has_filename()) path = path.parent_path();
  if (path.extension() == RunFolder::extension || path.extension() == shards_extension)
    path.replace_extension();
  return path;
}

std::set<fs::path> outputs_in(const fs::path& folder) {
  std::set<fs::path> outputs;
  if (!is_directory(folder)) return outputs;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    // A file that does not open may be a damaged result, which is then named.
    const bool may_be_result =
        entry.path().extension() == ".h5" &&
        (result_format.is_of(entry).value_or(true) || search_format.is_of(entry).value_or(false));
    if (may_be_result || output_of(entry) != entry.path()) outputs.insert(output_of(entry));
  }
  return outputs;
}

/// Prints a line for the campaign, or else for each of its shards or each one in a folder. Returns
/// whether there was any.
bool show(const fs::path& output, Faults& faults) {
  try {
    if (const std::optional<std::string> text = status_text(output)) {
      print_out("{}: {}\n", output.string(), *text);
      return true;
    }
  } catch (const InputError& error) {
    faults.add("{}", error.what());
    return true;
  }
  bool any = false;
  for (const fs::path& part : outputs_in(is_directory(output) ? output : shards_folder(output)))
    any = show(part, faults) || any;
  return any;
}

void status(const Invocation& invocation) {
  Faults faults;
  std::set<fs::path> seen;
  for (const std::string& operand : invocation.arguments().operands) {
    const fs::path output = output_of(operand);
    if (!seen.insert(output).second || show(output, faults)) continue;
    faults.add(
        "no campaign has started at {}, nor a search. Check the path; if its job is waiting, see "
        "squeue.",
        operand);
  }
  faults.throw_if_any();
}

}  // namespace

Command status_command() {
  return {{"status",
           "Gives the progress and the time left of the campaigns and searches at these outputs.\n"
           "For an array it gives each shard's, and for a folder each campaign's.",
           "RESULT...",
           {}},
          status};
}

}  // namespace gwchi2

#include <fmt/format.h>

#include "app/command.hpp"
#include "app/output_claim.hpp"
#include "app/progress_meter.hpp"
#include "app/summary.hpp"
#include "io/result_reader.hpp"
#include "io/row_store.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

/// The note lags behind a run that was killed, so the journals are counted.
Progress recounted(Progress noted, const fs::path& output, const RunFolder& folder,
                   const Identity& identity) {
  std::vector<fs::path> files = folder.journals();
  if (exists(output) && !is_being_replaced(folder)) files.push_back(output);
  std::vector<RowStore::Piece> pieces;
  for (std::size_t file = 0; file < files.size(); ++file) {
    const auto more = RowStore::survey(files, file, identity.fingerprint());
    pieces.insert(pieces.end(), more.begin(), more.end());
  }
  const std::uint64_t done = std::min(RowStore(files, pieces).trials(), noted.total);
  if (noted.left_s && noted.done < noted.total) {
    *noted.left_s *=
        static_cast<double>(noted.total - done) / static_cast<double>(noted.total - noted.done);
  }
  noted.done = done;
  return noted;
}

std::string status_text(const fs::path& output) {
  const RunFolder folder(output);
  const std::optional<std::string> identity = folder.note(identity_note);
  const std::optional<Progress> progress = read_progress(folder);
  if (folder.is_claimed_by_another()) {
    return fmt::format("running: {}", progress ? progress_text(*progress) : "setting up");
  }
  if (identity) {
    return fmt::format(
        "stopped: {}. Run the same command again to continue.",
        progress ? progress_text(recounted(*progress, output, folder, Identity(*identity)))
                 : "0 trials done");
  }
  if (!exists(output)) {
    throw InputError(fmt::format(
        "there is no campaign at {}. Give the --output of one that has started.", output.string()));
  }
  const ResultReader result(output);
  const std::uint64_t trials = trials_in(result.trials());
  return fmt::format("finished: {} trials in {}", trials, duration_text(result.timing().wall_s));
}

void status(const Invocation& invocation) {
  for (const std::string& output : invocation.arguments().operands) {
    fmt::print("{}: {}\n", output, status_text(output));
  }
}

}  // namespace

Command status_command() {
  return {{"status",
           "Gives the trials done, the rate and the time left of the campaigns at these outputs.",
           "RESULT...",
           {}},
          status};
}

}  // namespace gwchi2

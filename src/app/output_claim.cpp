#include "app/output_claim.hpp"

#include <fmt/ranges.h>

#include "app/console.hpp"
#include "core/version.hpp"
#include "io/output/search_file.hpp"
#include "io/run/journal.hpp"
#include "io/run/result_reader.hpp"
#include "numeric/simd/simd.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {
namespace {

/// Merging copies every row, so it is not worth doing at each restart.
constexpr std::size_t max_journals_a_rank = 4;

/// Throws InputError unless the rows at `place` suit the new identity.
void require_compatible(const Identity& identity, const Identity& earlier,
                        const std::filesystem::path& place) {
  const std::vector<std::string> changes = identity.since(earlier).incompatible;
  if (changes.empty()) return;
  const auto shown = std::span(changes).first(std::min<std::size_t>(changes.size(), 8));
  throw input_error(
      "{} holds {} of a different {}: {}{}. Undo that, choose another --output, or add --force to "
      "discard them.",
      place.string(), earlier.row_noun(), earlier.is_search() ? "search" : "campaign",
      fmt::join(shown, "; "), shown.size() < changes.size() ? "; and more" : "");
}

/// Runs `step`, which reads the result that is at the output.
void read_earlier_result(const std::function<void()>& step) {
  try {
    step();
  } catch (const InputError& error) {
    throw input_error("{} To replace it, add --force.", error.what());
  }
}

void inherit_result(const std::filesystem::path& output, const Identity& identity,
                    EarlierWork& found) {
  std::optional<Identity> earlier;
  read_earlier_result([&] {
    const ResultReader result(output);
    if (is_quick_to_verify(output)) result.verify();
    earlier = result.identity();
    found.simd_target = result.simd_target();
    found.commit = result.commit();
  });
  require_compatible(identity, *earlier, output);
  found.reuses_result = true;
  found.finished = identity.since(*earlier).all.empty();
}

/// Whether the folder's work counts towards this run. If it has rows that do not, this throws
/// InputError unless they may be discarded.
bool resumes(const RunFolder& folder, const Identity& identity, bool may_discard) {
  const std::optional<std::string> text = folder.note(notes::identity);
  const Identity earlier(text.value_or(""));
  if (text && identity.since(earlier).incompatible.empty()) return true;

  // The note may be damaged, but each journal has a fingerprint of its own.
  const std::vector<std::filesystem::path> journals = folder.journals();
  const std::string fingerprint = identity.fingerprint();
  const auto is_of_this_run = [&](const std::filesystem::path& journal) {
    return fingerprint_of_journal(journal) == fingerprint;
  };
  if (earlier.fingerprint() != fingerprint && std::ranges::any_of(journals, is_of_this_run))
    return true;
  if (may_discard || journals.empty()) return false;
  if (text) require_compatible(identity, earlier, folder.path());
  throw input_error(
      "{} holds the work of another config or other inputs, and its note of them is damaged or "
      "missing. Run that config, choose another --output, or add --force to discard the work.",
      folder.path().string());
}

EarlierWork inherit(const std::filesystem::path& output, const RunFolder& folder,
                    const Identity& identity, IfPresent if_present) {
  const bool force = if_present == IfPresent::replace;
  EarlierWork found{.resumes = resumes(folder, identity, force)};
  // A forced run that was stopped goes on without asking again about the result that it replaces.
  const bool may_replace = force || (found.resumes && is_being_replaced(output, folder));
  if (!may_replace && !file_state(output).empty()) {
    if (!identity.is_search()) {
      inherit_result(output, identity, found);
    } else if (!found.resumes || !is_from_last_attempt(output, folder)) {
      require_writable(output, IfPresent::refuse);  // no search is extended
    }
  }
  if (found.resumes) {
    found.simd_target = folder.note(notes::simd).value_or(found.simd_target);
    found.commit = folder.note(notes::commit).value_or(found.commit);
  }
  return found;
}

}  // namespace

bool is_being_replaced(const std::filesystem::path& output, const RunFolder& folder) {
  // The first release's note is empty: it does not say which file.
  const std::optional<std::string> state = folder.note(notes::replacing);
  return state && (state->empty() || state == file_state(output));
}

bool is_from_last_attempt(const std::filesystem::path& output, const RunFolder& folder) {
  return folder.note(notes::writing) && search_format.is_of(output) == true;
}

EarlierWork check_earlier_work(const std::filesystem::path& output, const Identity& identity,
                               IfPresent if_present) {
  const RunFolder folder(output);
  folder.require_free();
  return inherit(output, folder, identity, if_present);
}

OutputClaim::OutputClaim(const World& world, std::filesystem::path output, const Identity& identity,
                         IfPresent if_present)
    : world_(&world),
      output_(world, std::move(output), IfPresent::replace),
      folder_(output_.path()) {
  // Waiting for a dead job's heartbeat, or verifying a large result, takes a while.
  const StopDeadline deadline(world);
  try {
    take(identity, if_present);
  } catch (const std::runtime_error&) {
    release_if_empty();
    throw;
  }
}

void OutputClaim::take(const Identity& identity, IfPresent if_present) {
  earlier_ = world_->from_root([&] {
    folder_.claim();
    return inherit(output(), folder_, identity, if_present);
  });
  world_->together([&] {
    if (!earlier_.reuses_result || is_quick_to_verify(output())) return;
    read_earlier_result([&] { ResultReader(output()).verify(world_->rank(), world_->size()); });
  });
  world_->on_root([&] {
    if (!earlier_.resumes) folder_.clear();
    if (if_present == IfPresent::replace && !output_.replaces().empty())
      folder_.set_note(notes::replacing, output_.replaces());
    // A killed job's draft takes room, and its last ranks may still be writing to it.
    remove(folder_.draft());
  });
}

void OutputClaim::write(const Output::Step& step) const {
  output_.write_from_journals(folder_.draft(), step);
}

void OutputClaim::record_attempt(const Identity& identity) const {
  world_->on_root([&] {
    if (!folder_.note(notes::simd)) folder_.set_note(notes::simd, simd_target());
    if (!folder_.note(notes::commit))
      folder_.set_note(notes::commit, earlier_.commit.empty() ? program_commit() : earlier_.commit);
    folder_.set_note(notes::identity, identity.text());
  });
}

void OutputClaim::merge_old_journals(const std::string& fingerprint) const {
  const std::vector<std::filesystem::path> all = journals();
  if (all.size() <= max_journals_a_rank * static_cast<std::size_t>(world_->size())) return;
  std::vector<std::filesystem::path> own;
  for (std::size_t i = world_->rank(); i < all.size(); i += world_->size()) own.push_back(all[i]);
  world_->together([&] { merge_journals(own, folder_.new_journal(world_->rank()), fingerprint); });
}

std::vector<std::filesystem::path> OutputClaim::row_files() const {
  std::vector<std::filesystem::path> files = journals();
  if (!earlier_.reuses_result) return files;
  output_.require_free();  // or another file's rows would be read
  files.push_back(output());
  return files;
}

std::vector<std::filesystem::path> OutputClaim::journals() const {
  const auto paths = world_->from_root([&] {
    const auto journals = folder_.journals();
    return std::vector<std::string>(journals.begin(), journals.end());
  });
  return {paths.begin(), paths.end()};
}

void OutputClaim::close(std::string_view summary) {
  world_->meet();  // on NFS the folder cannot go until every rank has closed its files there
  folder_.remove();
  if (world_->is_root()) print_out("{}", summary);
}

void OutputClaim::close_as_finished() {
  close(fmt::format("{} is already finished, and was left as it is.\n", output().string()));
}

void OutputClaim::release_if_empty() try {
  if (!world_->is_root() || exists(folder_.path() / notes::identity)) return;
  if (folder_.journals().empty()) folder_.remove();
} catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): what is left is harmless
}

bool OutputClaim::release_if_no_rows() {
  if (!world_->is_root() || !folder_.journals().empty()) return false;
  folder_.remove();
  return true;
}

}  // namespace gwchi2

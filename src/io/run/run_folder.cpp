#include "io/run/run_folder.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <regex>
#include <thread>

#include "core/faults.hpp"
#include "io/run/journal.hpp"
#include "io/run/note.hpp"
#include "io/run/run_lock.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

/// A folder with this file in it is ours, and all its notes have checksums. The first release
/// wrote none.
constexpr std::string_view mark_name = "gwchi2-run-folder";
/// The folder was there, empty, before we came. So it stays when we leave.
constexpr std::string_view keep_name = "keep-folder";
constexpr std::string_view draft_name = "result.tmp";

constexpr std::array named_notes{notes::identity,       notes::simd,     notes::commit,
                                 notes::bank,           notes::progress, notes::wall_s,
                                 notes::unchecked_bank, notes::writing,  notes::replacing};

bool is_plain_file(const fs::path& path) {
  std::error_code ignored;
  return is_regular_file(symlink_status(path, ignored));
}

bool is_journal(const fs::path& path) {
  static const std::regex our_name(R"(\d+-rank\d+-\d+\.rows)");
  if (path.extension() != ".rows") return false;
  return std::regex_match(path.filename().string(), our_name) ||
         (is_regular_file(path) && starts_as_journal(path));
}

bool is_setup_note(const fs::path& path) {
  static const std::regex our_name(R"(setup-[0-9a-f]{16}-\d+(-rank\d+)?)");
  return std::regex_match(path.filename().string(), our_name);
}

/// Whether it is a note, a journal, or a draft of ours.
bool is_our_work(const fs::path& path) {
  static const std::regex draft_ending(R"(\.[0-9a-f]+\.tmp$)");
  if (!is_plain_file(path)) return false;
  const std::string name = std::regex_replace(path.filename().string(), draft_ending, "");
  // MPI-IO may put files of its own beside the result's draft.
  return std::ranges::count(named_notes, name) > 0 || is_setup_note(name) || is_journal(path) ||
         name.starts_with(draft_name);
}

/// Whether the file shows that its folder is a run's, though it has no mark.
bool shows_a_run(const fs::path& path) {
  if (!is_plain_file(path)) return false;
  if (path.filename() != notes::identity) return is_journal(path) || is_setup_note(path);
  const std::string start = File(path, O_RDONLY).bytes_at(0, 16);
  return start.starts_with("--shard\n\t") || starts_as_note(start);
}

/// Whether the first release made this file before any that shows_a_run().
bool is_made_at_once(const fs::path& path) {
  const std::string name = path.filename();
  if (!is_plain_file(path)) return false;
  return name == RunLock::lock_name || name == notes::replacing
             ? file_size(path) == 0
             : name == notes::simd || name == notes::commit;
}

}  // namespace

RunFolder::RunFolder(const fs::path& output) : path_(output.string() + std::string(extension)) {}

RunFolder::~RunFolder() = default;

std::vector<fs::path> RunFolder::entries() const {
  std::error_code error;
  std::vector<fs::path> paths(fs::directory_iterator(path_, error), {});
  if (error && error != std::errc::no_such_file_or_directory && error != std::errc::not_a_directory)
    throw std::system_error(error, "cannot list " + path_.string());
  std::ranges::sort(paths);
  return paths;
}

bool RunFolder::is_marked() const { return is_plain_file(path_ / mark_name); }

bool RunFolder::is_ours() const {
  if (is_marked()) return true;
  const std::vector<fs::path> paths = entries();
  return std::ranges::any_of(paths, shows_a_run) ||
         (is_plain_file(path_ / RunLock::lock_name) && std::ranges::all_of(paths, is_made_at_once));
}

void RunFolder::require_not_the_users() const {
  if (!exists(symlink_status(path_)) || (is_directory(path_) && entries().empty()) || is_ours())
    return;
  throw input_error(
      "the journals go in {}, but that is there already, and gwchi2 did not make it. Move it, or "
      "choose another --output.",
      path_.string());
}

void RunFolder::require_free() const {
  require_not_the_users();
  if (const std::optional<std::string> job = holder()) refuse_as_taken(*job);
}

void RunFolder::refuse_as_taken(std::string_view job) const {
  throw input_error(
      "another job is running in {} ({}). Wait for it or stop it, or choose another --output.",
      path_.string(), job);
}

std::optional<std::string> RunFolder::holder() const {
  if (is_marked()) return RunLock::holder(path_);
  const fs::path lock = path_ / RunLock::lock_name;
  if (!is_ours() || !exists(lock) || !File(lock, O_RDONLY).is_flocked()) return std::nullopt;
  return "of an earlier release";
}

void RunFolder::claim() {
  // A job that was just killed, or is just finishing, holds the lock for a moment.
  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(1);
  for (bool is_last = false; !is_last; std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
    is_last = std::chrono::steady_clock::now() > end;
    try {
      if (try_to_claim()) return;
    } catch (const std::system_error& error) {
      if (error.code() == std::errc::no_such_file_or_directory && !is_last) continue;
      throw input_error("the journals go in {}, but {}", path_.string(), cannot_be_written(error));
    }
  }
  refuse_as_taken(holder().value_or("on an unknown host"));
}

bool RunFolder::try_to_claim() {
  require_not_the_users();
  const bool is_new = create_directory(path_);
  if (entries().empty()) {
    mark();
    if (!is_new) write_file(path_ / keep_name, "");
  }
  if (!is_marked() && holder()) return false;
  lock_ = RunLock::take(path_);
  if (lock_ && !is_marked()) {
    for (const std::string_view name : named_notes) {
      const std::optional<std::string> content = note(name);
      if (content) set_note(name == notes::bank ? notes::unchecked_bank : name, *content);
    }
    fs::remove(path_ / notes::bank);
    mark();
  }
  return lock_ != nullptr;
}

void RunFolder::mark() const {
  File(path_ / mark_name, O_WRONLY | O_CREAT).write(fmt::format("{} 1.1\n", mark_name));
}

bool RunFolder::is_lost() const { return lock_ && lock_->is_lost(); }

bool RunFolder::was_found_lost() const { return lock_ && lock_->was_found_lost(); }

std::optional<std::string> RunFolder::note(std::string_view name) const {
  if (!is_plain_file(path_ / name)) return std::nullopt;
  const File file(path_ / name, O_RDONLY);
  std::string bytes = file.bytes_at(0, file.size());
  if (starts_as_note(bytes)) return content_of_note(bytes);
  if (is_marked() || !is_ours()) return std::nullopt;
  return bytes;
}

void RunFolder::require_not_lost() const {
  if (!is_lost()) return;
  throw std::system_error(std::make_error_code(std::errc::no_such_file_or_directory),
                          "cannot write in " + path_.string());
}

void RunFolder::set_note(std::string_view name, std::string_view content) const {
  require_not_lost();
  write_file(path_ / name, as_note(content));
}

std::string RunFolder::setup_note(std::string_view key, std::size_t part) {
  return fmt::format("setup-{:.16}-{}", key, part);
}

fs::path RunFolder::draft() const { return path_ / draft_name; }

std::vector<fs::path> RunFolder::journals() const {
  std::vector<fs::path> paths = entries();
  std::erase_if(paths, std::not_fn(is_journal));
  return paths;
}

fs::path RunFolder::new_journal(int rank) const {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return path_ /
         fmt::format("{}-rank{}-{}.rows", std::chrono::nanoseconds(now).count(), rank, getpid());
}

void RunFolder::clear() const {
  for (const fs::path& path : entries()) {
    if (is_our_work(path)) fs::remove(path);
  }
}

void RunFolder::remove() try {
  if (!lock_ || is_lost()) return;
  clear();
  // On NFS a folder cannot go while a file in it is open.
  lock_.reset();
  if (holder()) return;
  fs::remove(path_ / RunLock::lock_name);
  // With files of the user's in it, the folder stays, and stays ours for the next run.
  const bool is_kept = exists(path_ / keep_name);
  if (entries().size() > (is_kept ? 2 : 1)) return;
  for (const std::string_view name : {keep_name, mark_name}) fs::remove(path_ / name);
  if (!is_kept) rmdir(path_.c_str());
} catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): what is left is harmless
}

}  // namespace gwchi2

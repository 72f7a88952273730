#include "io/run/run_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <ctime>
#include <mutex>

#include "core/text.hpp"
#include "io/run/note.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr auto beat_period = 1s;
/// A heartbeat that stands still for this long is a dead job's.
constexpr auto max_silence = 20s;
/// The least that one is watched for, since the clocks of two machines may differ.
constexpr auto min_watch = 3s;

/// The start of a small file. Nothing if there is none.
std::optional<std::string> text_of(const fs::path& path) try {
  return File(path, O_RDONLY).bytes_at(0, 4096);
} catch (const std::system_error&) {
  return std::nullopt;
}

std::string host_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

/// Equal for the processes that can look each other up by their ids.
std::string this_machine() {
  std::error_code ignored;
  return fmt::format("{} {} {:.36}", host_name(),
                     fs::read_symlink("/proc/self/ns/pid", ignored).string(),
                     text_of("/proc/sys/kernel/random/boot_id").value_or(""));
}

/// A process's id and its start time, which no later process shares. Empty if it has ended.
std::string running_process(std::string_view id) {
  const std::string status = text_of(fmt::format("/proc/{}/stat", id)).value_or("");
  // The fields of proc(5) from the third on, which follow the program's name.
  const auto fields = split(std::string_view(status).substr(status.rfind(')') + 1), " ");
  if (fields.size() < 20 || fields[0] == "Z") return "";
  return fmt::format("{} {}", id, fields[19]);
}

/// The lines of the note.
struct Heartbeat {
  std::string holder;
  std::string machine;
  std::string process;
  std::string inode;  ///< of the note itself, since a copy of the folder has no job in it
  std::chrono::seconds age;

  /// Nothing if the note is damaged, or caught while it is written.
  static std::optional<Heartbeat> parse(std::string_view bytes) {
    const std::string content = content_of_note(bytes).value_or("");
    const auto lines = split(content, "\n");
    if (lines.size() != 5) return std::nullopt;
    const auto time = static_cast<std::time_t>(parse_number(lines[4]).value_or(0));
    return Heartbeat{std::string(lines[0]), std::string(lines[1]), std::string(lines[2]),
                     std::string(lines[3]), std::chrono::seconds(std::time(nullptr) - time)};
  }

  [[nodiscard]] bool is_from_here() const { return machine == this_machine(); }

  /// As far as one look can tell.
  [[nodiscard]] bool is_alive(const fs::path& path) const try {
    if (!is_from_here()) return age < max_silence;
    return running_process(process.substr(0, process.find(' '))) == process &&
           inode == std::to_string(File(path, O_RDONLY).inode());
  } catch (const std::system_error&) {
    return false;  // its job has just removed it
  }
};

/// Whether a job keeps the heartbeat going. It watches one from another machine until it knows.
bool is_beating(const fs::path& path) {
  const std::optional<std::string> bytes = text_of(path);
  if (!bytes) return false;
  const std::optional<Heartbeat> heartbeat = Heartbeat::parse(*bytes);
  if (heartbeat && heartbeat->is_from_here()) return heartbeat->is_alive(path);

  const auto watch =
      heartbeat ? std::clamp(max_silence - heartbeat->age, min_watch, max_silence) : min_watch;
  for (auto waited = 0ms; waited < watch; waited += 100ms) {
    std::this_thread::sleep_for(100ms);
    if (const auto now = text_of(path); now != bytes) return now.has_value();
  }
  return false;
}

}  // namespace

std::unique_ptr<RunLock> RunLock::take(const fs::path& folder) {
  File lock(folder / lock_name, O_RDWR | O_CREAT);
  // A job that finishes removes the file that it locked.
  if (!lock.try_lock() || !lock.is_at_its_path()) return nullptr;
  const fs::path path = folder / heartbeat_name;
  if (exists(path)) {
    if (is_beating(path)) return nullptr;
    fs::remove(path);
  }
  try {
    return std::make_unique<RunLock>(std::move(lock), File(path, O_WRONLY | O_CREAT | O_EXCL));
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::file_exists) return nullptr;  // another job was quicker
    throw;
  }
}

std::optional<std::string> RunLock::holder(const fs::path& folder) {
  const fs::path path = folder / heartbeat_name;
  const std::optional<Heartbeat> heartbeat = Heartbeat::parse(text_of(path).value_or(""));
  if (heartbeat && heartbeat->is_alive(path)) return heartbeat->holder;
  const fs::path lock = folder / lock_name;
  if (!exists(lock) || !File(lock, O_RDONLY).is_locked()) return std::nullopt;
  return heartbeat ? heartbeat->holder : "on an unknown host";
}

RunLock::RunLock(File lock, File heartbeat)
    : lock_(std::move(lock)), heartbeat_(std::move(heartbeat)) {
  beat();
  thread_ = std::jthread(std::bind_front(&RunLock::keep_beating, this));
}

RunLock::~RunLock() {
  thread_.request_stop();
  thread_.join();
  std::error_code ignored;
  if (!is_lost()) fs::remove(heartbeat_.path(), ignored);
}

void RunLock::beat() {
  const char* job = std::getenv("SLURM_JOB_ID");
  const std::string id = std::to_string(getpid());
  heartbeat_.move_to(0);
  heartbeat_.write(
      as_note(fmt::format("{} {} on {}\n{}\n{}\n{}\n{}\n", job == nullptr ? "process" : "job",
                          job == nullptr ? id : job, host_name(), this_machine(),
                          running_process(id), heartbeat_.inode(), std::time(nullptr))));
  heartbeat_.sync();
}

void RunLock::keep_beating(const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  while (!never.wait_for(lock, stop, beat_period, [&] { return stop.stop_requested(); })) {
    if (is_lost()) was_found_lost_ = true;
    try {
      beat();
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): a journal will report it
    }
  }
}

}  // namespace gwchi2

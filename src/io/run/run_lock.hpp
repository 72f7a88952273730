#pragma once

#include <atomic>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "io/files.hpp"

namespace gwchi2 {

/// Keeps other jobs out of a run folder, for as long as this object or its process lives.
///
/// It is an fcntl lock on the file `lock`. Some file systems have no locks, or keep them on each
/// node separately. So a thread also rewrites the note `heartbeat` every second, with the host, the
/// job and the time. A heartbeat from this machine counts while its process runs, and one from
/// another machine until it has stood still for 20 s.
class RunLock {
 public:
  static constexpr std::string_view lock_name = "lock";
  static constexpr std::string_view heartbeat_name = "heartbeat";

  /// Null if another job has the folder. If that job may have just died on another machine, this
  /// waits to see.
  [[nodiscard]] static std::unique_ptr<RunLock> take(const std::filesystem::path& folder);

  /// Who has the folder, such as "job 123 on node7". It neither waits nor writes.
  [[nodiscard]] static std::optional<std::string> holder(const std::filesystem::path& folder);

  /// For take(), with the two files that it has won.
  RunLock(File lock, File heartbeat);
  RunLock(const RunLock&) = delete;
  RunLock& operator=(const RunLock&) = delete;
  ~RunLock();

  /// Whether the folder was removed, moved or taken over.
  [[nodiscard]] bool is_lost() const { return !heartbeat_.is_at_its_path(); }
  /// The same as of the last beat, which costs nothing to ask.
  [[nodiscard]] bool was_found_lost() const { return was_found_lost_; }

 private:
  void beat();
  void keep_beating(const std::stop_token& stop);

  File lock_;
  File heartbeat_;
  std::atomic<bool> was_found_lost_ = false;
  std::jthread thread_;
};

}  // namespace gwchi2

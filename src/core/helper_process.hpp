#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/socket_messages.hpp"

namespace gwchi2 {

/// A program that computes for this process, with libraries that cannot share a process with ours.
///
/// Its standard input is a socket for messages in both directions, and what it prints goes to our
/// standard error. It runs one thread, knows nothing of MPI, and starts with the signals that stop
/// a job blocked. The kernel kills it and its children when this process ends, however that
/// happens.
class HelperProcess {
 public:
  /// The path at which the program finds the constructor's `file`.
  static constexpr const char* file_path = "/proc/self/fd/4";

  /// `words` are the program's path and its arguments. If it cannot start, no message comes.
  explicit HelperProcess(std::vector<std::string> words, std::string_view file = {});
  HelperProcess(const HelperProcess&) = delete;
  HelperProcess& operator=(const HelperProcess&) = delete;
  ~HelperProcess() { stop(); }

  /// If the program has ended, receive() tells of that.
  void send(const auto& value) const { send_message(socket_, value); }

  /// Nothing if the program has ended. `while_waiting` is called a few times a second.
  template <class T>
  [[nodiscard]] std::optional<T> receive(const std::function<void()>& while_waiting = {}) const {
    return wait_for_message(while_waiting) ? receive_message<T>(socket_) : std::nullopt;
  }

  /// Gives the program a moment to end by itself, and returns how it did, such as "with status 3".
  std::string stop();

 private:
  [[nodiscard]] bool wait_for_message(const std::function<void()>& while_waiting) const;
  [[nodiscard]] bool is_running() const;

  pid_t process_ = 0;
  int socket_ = -1;
  int lifeline_ = -1;  // a pipe whose closing kills it
  std::string ending_;
};

}  // namespace gwchi2

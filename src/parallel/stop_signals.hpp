#pragma once

#include <cstdint>
#include <exception>
#include <future>
#include <string>

#include "parallel/world.hpp"

namespace gwchi2 {

/// From now on SIGUSR1, SIGTERM and SIGINT ask for a stop, and do not end the process.
void catch_stop_signals();

[[nodiscard]] bool stop_was_asked();

/// From now on a write to a closed pipe fails, and does not end the process.
void survive_closed_pipes();

[[nodiscard]] bool a_pipe_was_closed();

/// While this exists, a signal or a StopDeadline that ends the process removes the file first.
/// There is one at most.
class RemovalOnSignal {
 public:
  explicit RemovalOnSignal(std::string path);
  RemovalOnSignal(const RemovalOnSignal&) = delete;
  RemovalOnSignal& operator=(const RemovalOnSignal&) = delete;
  ~RemovalOnSignal();

 private:
  std::string path_;
};

/// Thrown on every rank at once, at a point from which the run can resume.
class Stopped : public std::exception {
 public:
  static constexpr std::uint8_t exit_status = 75;  ///< EX_TEMPFAIL

  [[nodiscard]] const char* what() const noexcept override {
    return "stopped by a signal. Run the same command again to continue.";
  }
};

/// Throws Stopped if any rank was asked to stop.
void stop_if_asked(const World& world);

/// While this exists, the process exits with status 75 if it has not stopped a few seconds after a
/// stop signal. It is for long steps that cannot look for a signal, and that lose no trial if cut
/// off.
class StopDeadline {
 public:
  explicit StopDeadline(const World& world);
  StopDeadline(const StopDeadline&) = delete;
  StopDeadline& operator=(const StopDeadline&) = delete;
  ~StopDeadline() { lifted_.set_value(); }

 private:
  std::promise<void> lifted_;
  std::future<void> watch_;
};

}  // namespace gwchi2

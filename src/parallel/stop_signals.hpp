#pragma once

#include <exception>

#include "parallel/world.hpp"

namespace gwchi2 {

/// From now on SIGUSR1, SIGTERM and SIGINT ask for a stop, and do not end the process.
void catch_stop_signals();

[[nodiscard]] bool stop_was_asked();

/// Thrown on every rank at once, at a point from which the run can resume.
class Stopped : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "stopped by a signal"; }
};

/// Throws Stopped if any rank was asked to stop.
void stop_if_asked(const World& world);

}  // namespace gwchi2

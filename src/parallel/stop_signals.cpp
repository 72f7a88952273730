#include "parallel/stop_signals.hpp"

#include <atomic>
#include <csignal>

namespace gwchi2 {
namespace {

std::atomic<bool> asked = false;  // a signal handler can reach nothing but a global

}  // namespace

void catch_stop_signals() {
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { asked = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT}) sigaction(signal, &action, nullptr);
}

bool stop_was_asked() { return asked; }

void stop_if_asked(const World& world) {
  if (world.any(asked)) throw Stopped();
}

}  // namespace gwchi2

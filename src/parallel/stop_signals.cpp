#include "parallel/stop_signals.hpp"

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace gwchi2 {
namespace {

std::atomic<bool> asked = false;  // a signal handler can reach nothing but a global

void watch(std::future<void> lifted, bool speaks) {
  using namespace std::chrono_literals;
  while (!asked) {
    if (lifted.wait_for(200ms) == std::future_status::ready) return;
  }
  // The first rank to exit has the launcher kill the rest, so the one that says why goes first.
  if (lifted.wait_for(speaks ? 4s : 5s) == std::future_status::ready) return;
  if (speaks) std::fprintf(stderr, "gwchi2: %s\n", Stopped().what());
  std::_Exit(Stopped::exit_status);
}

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

StopDeadline::StopDeadline(const World& world)
    : watch_(std::async(std::launch::async, watch, lifted_.get_future(), world.is_root())) {}

}  // namespace gwchi2

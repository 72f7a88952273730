#include "parallel/stop_signals.hpp"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace gwchi2 {
namespace {

// A signal handler can reach nothing but globals.
std::atomic<bool> asked = false;
std::atomic<bool> pipe_was_closed = false;
std::atomic<const char*> file_to_remove = nullptr;

void handle(int signal, void (*handler)(int)) {
  struct sigaction action{};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

void remove_file() {
  if (const char* path = file_to_remove) unlink(path);
}

void remove_file_and_end(int number) {
  remove_file();
  handle(number, SIG_DFL);
  raise(number);
}

void watch(std::future<void> lifted, bool speaks) {
  using namespace std::chrono_literals;
  while (!asked) {
    if (lifted.wait_for(200ms) == std::future_status::ready) return;
  }
  // The first rank to exit has the launcher kill the rest, so the one that says why goes first.
  if (lifted.wait_for(speaks ? 4s : 5s) == std::future_status::ready) return;
  if (speaks) std::fprintf(stderr, "gwchi2: %s\n", Stopped().what());
  remove_file();
  std::_Exit(Stopped::exit_status);
}

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT})
    handle(signal, [](int /*signal*/) { asked = true; });
}

// Not SIG_IGN, which the programs that we start would inherit.
void survive_closed_pipes() {
  handle(SIGPIPE, [](int /*signal*/) { pipe_was_closed = true; });
}

bool a_pipe_was_closed() { return pipe_was_closed; }

RemovalOnSignal::RemovalOnSignal(std::string path) : path_(std::move(path)) {
  file_to_remove = path_.c_str();
  for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ}) {
    struct sigaction now{};
    sigaction(signal, nullptr, &now);
    if (now.sa_handler == SIG_DFL) handle(signal, remove_file_and_end);
  }
}

RemovalOnSignal::~RemovalOnSignal() { file_to_remove = nullptr; }

bool stop_was_asked() { return asked; }

void stop_if_asked(const World& world) {
  if (world.any(asked)) throw Stopped();
}

StopDeadline::StopDeadline(const World& world)
    : watch_(std::async(std::launch::async, watch, lifted_.get_future(), world.is_root())) {}

}  // namespace gwchi2

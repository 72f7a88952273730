#include "core/helper_process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <thread>

#include "core/resources.hpp"

namespace gwchi2 {
namespace {

/// Ours, without what would make a library in the helper join the job as one of its ranks.
std::vector<std::string> helper_environment() {
  // One thread, since the ranks fill the cores. Python's sets then keep one order on all ranks.
  const std::vector<std::string> own{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1",
                                     "MKL_NUM_THREADS=1", "PYTHONHASHSEED=0"};
  std::vector<std::string> dropped{"OMPI_", "PMIX_", "PMI_"};
  for (const std::string& setting : own) dropped.push_back(setting.substr(0, setting.size() - 1));

  std::vector<std::string> settings = own;
  for (char** setting = environ; *setting != nullptr; ++setting) {
    const auto starts = [&](const std::string& start) {
      return std::string_view(*setting).starts_with(start);
    };
    if (std::ranges::none_of(dropped, starts)) settings.emplace_back(*setting);
  }
  return settings;
}

/// As exec takes them, with a null at the end.
std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  return pointers;
}

/// Starts a process group of its own, in which descriptor i is our descriptors[i]. Returns errno.
int spawn_group(pid_t& process, std::vector<std::string> words, std::array<int, 5> descriptors) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int target = 0; int& source : descriptors) {
    source = fcntl(source, F_DUPFD_CLOEXEC, descriptors.size());  // so that no target covers it
    if (source >= 0) posix_spawn_file_actions_adddup2(&actions, source, target);
    ++target;
  }

  sigset_t blocked;
  sigemptyset(&blocked);
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT, SIGTTOU}) sigaddset(&blocked, signal);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &blocked);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

  std::vector<std::string> environment = helper_environment();
  const int error = posix_spawn(&process, words.front().c_str(), &actions, &attributes,
                                pointers_to(words).data(), pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  for (const int source : descriptors) close(source);
  return error;
}

}  // namespace

HelperProcess::HelperProcess(std::vector<std::string> words, std::string_view file) {
  std::array<int, 2> sockets{-1, -1};
  std::array<int, 2> lifeline{-1, -1};
  const int memory = memfd_create("gwchi2", MFD_CLOEXEC);
  const bool is_ready = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets.data()) == 0 &&
                        pipe2(lifeline.data(), O_CLOEXEC) == 0 &&
                        write(memory, file.data(), file.size()) == std::ssize(file);
  const int error =
      is_ready ? spawn_group(process_, std::move(words),
                             {sockets[1], STDERR_FILENO, STDERR_FILENO, lifeline[0], memory})
               : errno;
  if (error == 0) {
    // The helper holds the pipe's reading end. When the other closes, its group gets this signal.
    fcntl(lifeline[0], F_SETOWN, -process_);
    fcntl(lifeline[0], F_SETSIG, SIGKILL);
    fcntl(lifeline[0], F_SETFL, O_ASYNC);
  } else {
    process_ = 0;
    ending_ = fmt::format("before it began ({})", std::strerror(error));
  }
  for (const int theirs : {sockets[1], lifeline[0], memory}) close(theirs);
  socket_ = sockets[0];
  lifeline_ = lifeline[1];
}

bool HelperProcess::is_running() const {
  siginfo_t state{};
  return process_ > 0 && waitid(P_PID, process_, &state, WEXITED | WNOHANG | WNOWAIT) == 0 &&
         state.si_pid == 0;
}

// The socket does not tell of the program's end if a child of it still has the socket open.
bool HelperProcess::wait_for_message(const std::function<void()>& while_waiting) const {
  constexpr int turn_ms = 200;
  const double start_s = wall_s();
  for (pollfd wanted{socket_, POLLIN, 0}; poll(&wanted, 1, turn_ms) <= 0;) {
    if (!is_running()) return false;
    if (while_waiting) while_waiting();
  }
  count_as_own_cpu(wall_s() - start_s);
  return true;
}

std::string HelperProcess::stop() {
  if (socket_ >= 0) close(std::exchange(socket_, -1));
  constexpr int patience_ms = 2000;
  for (int waited_ms = 0; waited_ms < patience_ms && is_running(); ++waited_ms)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  if (process_ > 0) {
    kill(-process_, SIGKILL);
    int status = 0;
    waitpid(std::exchange(process_, 0), &status, 0);
    ending_ = WIFSIGNALED(status)
                  ? fmt::format("by signal {} ({})", WTERMSIG(status), strsignal(WTERMSIG(status)))
                  : fmt::format("with status {}", WEXITSTATUS(status));
  }
  if (lifeline_ >= 0) close(std::exchange(lifeline_, -1));
  return ending_;
}

}  // namespace gwchi2

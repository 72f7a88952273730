#include "parallel/dispatch.hpp"

#include <mpi.h>

#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <mutex>
#include <thread>
#include <utility>

#include "core/resources.hpp"
#include "parallel/mpi_waits.hpp"

namespace gwchi2 {
namespace {

constexpr int tag = 1;

/// From a worker to the root.
struct Request {
  enum class Kind : std::uint8_t { more, finished, halted };

  Report report;
  Kind kind;
};

template <class Message>
void send(const Message& message, int to) {
  complete([&](MPI_Request* request) {
    MPI_Isend(&message, sizeof(Message), MPI_BYTE, to, tag, MPI_COMM_WORLD, request);
  });
}

template <class Message>
Message receive(int from) {
  Message message{};
  complete([&](MPI_Request* request) {
    MPI_Irecv(&message, sizeof(Message), MPI_BYTE, from, tag, MPI_COMM_WORLD, request);
  });
  return message;
}

/// A barrier that the workers enter at once. When the root enters too, they know to halt.
class HaltSignal {
 public:
  HaltSignal() = default;
  HaltSignal(const HaltSignal&) = delete;
  HaltSignal& operator=(const HaltSignal&) = delete;
  ~HaltSignal() {
    enter();
    wait_for(request_);
  }

  void enter() {
    if (std::exchange(entered_, true)) return;
    request_ = begun([](MPI_Request* request) { MPI_Ibarrier(MPI_COMM_WORLD, request); });
  }

  [[nodiscard]] bool given() { return is_complete(request_); }

 private:
  MPI_Request request_ = MPI_REQUEST_NULL;
  bool entered_ = false;
};

/// How a rank's part ended.
struct Ending {
  bool halted = false;
  std::exception_ptr failure;
};

Report timed_run(const Work& work, Batch batch, const std::function<bool()>& halted) {
  const double start_s = wall_s();
  batch.count = work.run(batch, halted);
  return {batch, wall_s() - start_s};
}

Ending be_worker(const Work& work) {
  HaltSignal signal;
  signal.enter();
  Ending ending;
  const auto halted = [&] {
    return ending.halted = ending.halted || work.interrupted() || signal.given();
  };

  Report report;
  send(Request{report, Request::Kind::more}, 0);
  for (auto batch = receive<Batch>(0); batch.count > 0 && !halted(); batch = receive<Batch>(0)) {
    send(Request{std::exchange(report, {}), Request::Kind::more}, 0);
    try {
      report = timed_run(work, batch, halted);
    } catch (...) {
      ending = {.halted = true, .failure = std::current_exception()};
    }
  }
  send(Request{report, ending.halted ? Request::Kind::halted : Request::Kind::finished}, 0);
  return ending;
}

class Master {
 public:
  Master(const World& world, std::span<const Batch> missing, const Work& work)
      : work_(&work),
        schedule_(missing, world.size(), work.min_batch),
        has_second_thread_(world.allows_threads()),
        workers_left_(world.size() - 1) {}

  Ending run() {
    // A trial may call SLEPc, and so MPI. Where only the main thread may, it takes both jobs.
    auto own = std::async(has_second_thread_ ? std::launch::async : std::launch::deferred,
                          [this] { compute(); });
    if (!has_second_thread_) own.wait();
    const std::chrono::microseconds nap(workers_left_ > 0 ? 500 : 20'000);
    for (bool computing = true; computing || workers_left_ > 0;) {
      attend();
      if (computing) {
        computing = own.wait_for(nap) != std::future_status::ready;
      } else {
        std::this_thread::sleep_for(nap);
      }
    }
    show();
    return {halted_, failure_};
  }

 private:
  /// Serves the workers until none is waiting.
  void attend() {
    for (bool has_served = true; has_served; has_served = serve_one()) {
      if (work_->interrupted()) halted_ = true;
      if (halted_) signal_.enter();
      if (wall_s() > shown_at_s_ + 0.2) show();
    }
  }

  Batch exchange(const Report& report, Request::Kind kind = Request::Kind::more) {
    const std::scoped_lock lock(mutex_);
    schedule_.note(report);
    return kind == Request::Kind::more && !halted_ ? schedule_.next() : Batch();
  }

  void compute() {
    const auto halted = [this] {
      if (!has_second_thread_) attend();
      return halted_.load();
    };
    try {
      for (Batch batch = exchange({}); batch.count > 0;)
        batch = exchange(timed_run(*work_, batch, halted));
    } catch (...) {
      failure_ = std::current_exception();
      halted_ = true;
    }
  }

  bool serve_one() {
    // The first probe may only move a message along, for the second to find.
    int waiting = 0;
    MPI_Status status;
    for (int probe = 0; probe < 2 && waiting == 0 && workers_left_ > 0; ++probe) {
      const MpiTurn turn = mpi_turn();
      MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &waiting, &status);
    }
    if (waiting == 0) return false;

    const auto [report, kind] = receive<Request>(status.MPI_SOURCE);
    if (kind == Request::Kind::halted) halted_ = true;
    const Batch batch = exchange(report, kind);
    if (kind == Request::Kind::more) {
      send(batch, status.MPI_SOURCE);
    } else {
      --workers_left_;
    }
    return true;
  }

  void show() {
    shown_at_s_ = wall_s();
    std::unique_lock lock(mutex_);
    const Progress progress = schedule_.progress(shown_at_s_ - started_at_s_);
    lock.unlock();
    work_->show(progress);
  }

  const Work* work_;
  std::mutex mutex_;
  Schedule schedule_;
  std::atomic<bool> halted_ = false;
  std::exception_ptr failure_;
  HaltSignal signal_;
  bool has_second_thread_;
  int workers_left_;
  double started_at_s_ = wall_s();
  double shown_at_s_ = started_at_s_;
};

}  // namespace

bool dispatch(const World& world, std::span<const Batch> missing, const Work& work) {
  const Ending ending = world.is_root() ? Master(world, missing, work).run() : be_worker(work);
  world.together([&] {
    if (ending.failure) std::rethrow_exception(ending.failure);
  });
  return !world.any(ending.halted);
}

}  // namespace gwchi2

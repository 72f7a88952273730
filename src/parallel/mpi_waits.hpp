#pragma once

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "core/mpi_turn.hpp"
#include "core/resources.hpp"
#include "parallel/world.hpp"

/// MPI's own waits keep a core busy, and would hold the turn at MPI. These leave both to the rank's
/// other thread, which may be searching its slice of the bank for another rank.
namespace gwchi2 {

[[nodiscard]] inline MPI_Comm ranks_of(const World& world) {
  return MPI_Comm_f2c(world.communicator());
}

/// Polls until `is_over()`. The naps grow with the wait, and so add only a small share to it.
void nap_until(const auto& is_over) {
  constexpr double busy_s = 100e-6;
  constexpr double max_nap_s = 2e-3;
  constexpr double share = 1.0 / 16;
  const double start_s = wall_s();
  for (bool is_first_of_two = true; !is_over(); is_first_of_two = !is_first_of_two) {
    if (is_first_of_two) continue;  // it may only have moved a message along, for the next to find
    if (const double waited_s = wall_s() - start_s; waited_s > busy_s)
      std::this_thread::sleep_for(
          std::chrono::duration<double>(std::min(share * waited_s, max_nap_s)));
  }
}

[[nodiscard]] inline bool is_complete(MPI_Request& request) {
  const MpiTurn turn = mpi_turn();
  int complete = 0;
  MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
  return complete != 0;
}

inline void wait_for(MPI_Request& request) {
  nap_until([&] { return is_complete(request); });
}

/// The request that `start(&request)` makes, in this thread's turn.
[[nodiscard]] MPI_Request begun(const auto& start) {
  const MpiTurn turn = mpi_turn();
  MPI_Request request = MPI_REQUEST_NULL;
  start(&request);
  return request;
}

/// The same, waited for.
void complete(const auto& start) {
  MPI_Request request = begun(start);
  wait_for(request);
}

/// Takes the turn once all ranks are here, for a collective call that blocks.
[[nodiscard]] inline MpiTurn turn_of_all(const World& world) {
  world.meet();
  return mpi_turn();
}

}  // namespace gwchi2

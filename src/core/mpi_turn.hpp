#pragma once

#include <mutex>

namespace gwchi2 {

/// While it is held, no other thread calls MPI, so MPI need not have MPI_THREAD_MULTIPLE. Take it
/// around any call of MPI, or of a library that uses it, while a second thread may make one too.
///
/// Another rank may need this one's other thread to go on. So whoever holds it may wait only for
/// ranks that are known to have come to the same call.
using MpiTurn = std::unique_lock<std::recursive_mutex>;

[[nodiscard]] inline MpiTurn mpi_turn() {
  static std::recursive_mutex mutex;
  return MpiTurn(mutex);
}

}  // namespace gwchi2

#pragma once

namespace gwchi2 {

/// Starts MPI, with the settings and precautions that Open MPI and MPICH need. `launched` is false
/// for a lone process. Returns the level of thread support.
[[nodiscard]] int start_mpi(bool launched);

}  // namespace gwchi2

#pragma once

#include "parallel/world.hpp"

namespace gwchi2 {

/// A launcher that does not suit the MPI starts each rank as a job of its own. Throws InputError if
/// so. It only warns within a task of srun that is another program, such as the user's shell.
void require_one_job(const World& world);

}  // namespace gwchi2

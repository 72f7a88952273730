#include "app/launch_check.hpp"

#include <unistd.h>

#include <cstdlib>

#include "app/console.hpp"
#include "core/text.hpp"
#include "gwchi2/error.hpp"

namespace gwchi2 {
namespace {

std::optional<double> number_in_environment(const char* name) {
  const char* text = std::getenv(name);
  return text == nullptr ? std::nullopt : parse_number(text);
}

}  // namespace

void require_one_job(const World& world) {
  if (world.size() > 1) return;
  // mpirun's own count comes first: within Slurm, it starts its daemons as a step.
  std::optional<double> started = number_in_environment("OMPI_COMM_WORLD_SIZE");
  if (!started) started = number_in_environment("PMI_SIZE");
  const bool is_by_srun = !started;
  if (!started) started = number_in_environment("SLURM_STEP_NUM_TASKS");
  if (started <= 1) return;

  const std::string fault = fmt::format(
      "{} ranks were started, but as separate jobs, so each would do all the work alone. The "
      "launcher does not suit the MPI that gwchi2 was built with ({}). Use that MPI's own mpirun, "
      "or under Slurm set SLURM_MPI_TYPE={}; srun --mpi=list shows the choices.",
      started.value(), World::library(), World::slurm_mpi_type());
  if (!is_by_srun || number_in_environment("SLURM_TASK_PID").value_or(getpid()) == getpid())
    throw InputError(fault);
  say(world, "Warning: this runs on one rank. If every task of srun runs it, {}", fault);
}

}  // namespace gwchi2

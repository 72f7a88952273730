#include "parallel/mpi_start.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <mpi.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <gnu/lib-names.h>
#endif

#include <cstdlib>
#include <filesystem>
#include <string>

namespace gwchi2 {
namespace {

/// Open MPI's and MPICH's settings, unless the user has chosen otherwise.
void set_defaults(bool launched) {
  // One component aborts on long paths, and the others have corrupted collective writes.
  setenv("OMPI_MCA_sharedfp", "^lockedfile", 0);
  setenv("OMPI_MCA_fcoll", "individual", 0);
  // Or a rank that waits would keep its core from others, which is 10 times slower if they share
  // it.
  setenv("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1", 0);
  setenv("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "100", 0);
  if (launched) return;

  // A lone process needs no daemon and no network, and starts several times faster without.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  setenv("HWLOC_COMPONENTS", "-gl,-opencl", 0);
#ifdef OPEN_MPI
  unsetenv("SLURM_STEP_ID");  // or under srun it would look for other ranks, and abort
#endif

  // Lone processes would all share one scratch folder, and remove it from under each other.
  std::error_code unknown;
  const std::filesystem::path scratch = std::filesystem::temp_directory_path(unknown);
  const std::string own = fmt::format("gwchi2-mpi.{}.{}", getuid(), getpid());
  setenv("OMPI_MCA_orte_top_session_dir", ((unknown ? "/tmp" : scratch) / own).c_str(), 0);
}

/// glibc moves its list of global libraries when a tenth is loaded. Debian's Open MPI 4.1 loads its
/// tenth just as its first thread searches that list, and the thread can crash there. With these
/// small libraries loaded first, the list moves before there is any thread.
void fill_list_of_global_libraries() {
#if defined(OPEN_MPI) && defined(__GLIBC__)
  for (const char* name : {LIBANL_SO, LIBNSS_DNS_SO, LIBNSS_FILES_SO, LIBUTIL_SO})
    dlopen(name, RTLD_LAZY | RTLD_GLOBAL);
#endif
}

/// MPICH 5 names a lone process's shared memory after its id. If the process is killed the name
/// stays, and the next one of another user to get that id cannot start.
void drop_name_of_shared_memory() {
#ifdef MPICH
  shm_unlink(fmt::format("/mpich_shm_{:x}_0", getpid()).c_str());
#endif
}

}  // namespace

int start_mpi(bool launched) {
  set_defaults(launched);
  fill_list_of_global_libraries();
  int provided = 0;
  // Asking for more can cost a fast network: Open MPI then turns some builds of UCX off.
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (!launched) drop_name_of_shared_memory();
  return provided;
}

}  // namespace gwchi2

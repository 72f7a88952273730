#include "numeric/linalg/petsc.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <slepcsys.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <stdexcept>
#include <string>

namespace gwchi2::petsc {
namespace {

/// The number of OpenBLAS's threads changes the bits of its results. A build with OpenMP keeps that
/// number for each calling thread.
void use_one_blas_thread() {
  using SetThreads = void (*)(int);
  static const auto set =
      reinterpret_cast<SetThreads>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (set != nullptr) set(1);
}

void initialise() {
  PETSC_COMM_WORLD = MPI_COMM_SELF;

  // Without the first two flags PETSc would read a .petscrc and handle signals. Without the others,
  // from version 3.21, its sums would depend on where vectors lie in memory. It keeps the pointers.
  static std::array<std::string, 7> words{"gwchi2",
                                          "-skip_petscrc",
                                          "-no_signal_handler",
                                          "-vec_mdot_use_gemv",
                                          "0",
                                          "-vec_maxpy_use_gemv",
                                          "0"};
  static std::array<char*, words.size() + 1> pointers{};
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  int count = words.size();
  char** arguments = pointers.data();
  check(SlepcInitialize(&count, &arguments, nullptr, nullptr));
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
}

}  // namespace

MpiTurn start() {
  MpiTurn turn = mpi_turn();
  use_one_blas_thread();
  static std::once_flag started;
  std::call_once(started, initialise);
  return turn;
}

void check(PetscErrorCode status) {
  if (status == 0) return;
  const char* text = nullptr;
  PetscErrorMessage(status, &text, nullptr);
  throw std::runtime_error(fmt::format("PETSc failed: {}", text == nullptr ? "no cause" : text));
}

}  // namespace gwchi2::petsc

#pragma once

#include <petscsys.h>

#include "core/mpi_turn.hpp"

/// For the files of this layer that call PETSc or SLEPc.
namespace gwchi2::petsc {

/// Starts both libraries for this process alone, on the first call. MPI must be running. They call
/// it, so hold the turn for as long as you use them.
[[nodiscard]] MpiTurn start();

/// Throws unless the call succeeded.
void check(PetscErrorCode status);

/// Owns a PETSc handle. Pass `&owner` to the function that creates the handle.
template <class Handle, PetscErrorCode (*Destroy)(Handle*)>
class Owner {
 public:
  Owner() = default;
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;
  ~Owner() { Destroy(&handle_); }

  Handle* operator&() { return &handle_; }
  operator Handle() const { return handle_; }

 private:
  Handle handle_ = nullptr;
};

}  // namespace gwchi2::petsc

#include "numeric/linalg/minimise.hpp"

#include <petsctao.h>

#include <exception>
#include <limits>

#include "core/shared_work.hpp"
#include "numeric/linalg/petsc.hpp"

namespace gwchi2 {
namespace {

using petsc::check;

/// A line search that fails may end above where it began, so the best point is kept here.
struct Descent {
  const Objective* objective;
  std::vector<double> best;
  double min_value = std::numeric_limits<double>::infinity();
  std::exception_ptr failure = nullptr;  // kept, since it must not unwind through PETSc's C
};

PetscErrorCode evaluate(Tao /*tao*/, Vec point, PetscReal* value, Vec slope, void* context) {
  Descent& descent = *static_cast<Descent*>(context);
  try {
    const PetscScalar* x = nullptr;
    PetscScalar* gradient = nullptr;
    check(VecGetArrayRead(point, &x));
    check(VecGetArray(slope, &gradient));
    const std::size_t size = descent.best.size();
    *value = (*descent.objective)({x, size}, {gradient, size});
    if (*value < descent.min_value) {
      descent.min_value = *value;
      descent.best.assign(x, x + size);
    }
    check(VecRestoreArray(slope, &gradient));
    return VecRestoreArrayRead(point, &x);
  } catch (...) {
    descent.failure = std::current_exception();
    return PETSC_ERR_USER;
  }
}

}  // namespace

double minimise(const Objective& objective, std::vector<double>& x, double tolerance,
                int max_calls) {
  const MpiTurn turn = petsc::start();
  Descent descent{&objective, x};
  {
    petsc::Owner<Vec, VecDestroy> point;
    petsc::Owner<Tao, TaoDestroy> tao;
    check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, static_cast<PetscInt>(x.size()), x.data(),
                                &point));
    check(TaoCreate(PETSC_COMM_SELF, &tao));
    check(TaoSetType(tao, TAOLMVM));
    check(TaoSetSolution(tao, point));
    check(TaoSetObjectiveAndGradient(tao, nullptr, evaluate, &descent));
    check(TaoSetTolerances(tao, tolerance, 0, 0));
    check(TaoSetMaximumFunctionEvaluations(tao, max_calls));
    const PetscErrorCode status = TaoSolve(tao);
    if (descent.failure) std::rethrow_exception(descent.failure);
    check(status);
  }
  x = std::move(descent.best);
  return descent.min_value;
}

void minimise_together(const Objective& objective, std::vector<double>& x, double tolerance,
                       int max_calls, SharedWork& work) {
  // A list of one task always goes to the same rank.
  bool is_leader = false;
  const auto from_leader = [&](std::span<const double> values) {
    const auto task = [&](std::size_t /*index*/) {
      is_leader = true;
      return std::vector(values.begin(), values.end());
    };
    return work.brief_results(1, task).front();
  };
  x = from_leader(x);
  if (is_leader) {
    const auto announced = [&](std::span<const double> point, std::span<double> gradient) {
      return objective(from_leader(point), gradient);
    };
    minimise(announced, x, tolerance, max_calls);
    from_leader({});
  } else {
    std::vector<double> gradient(x.size());
    for (auto point = from_leader({}); !point.empty(); point = from_leader({}))
      objective(point, gradient);
  }
  x = from_leader(x);
}

}  // namespace gwchi2

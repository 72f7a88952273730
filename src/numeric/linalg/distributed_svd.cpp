#include "numeric/linalg/distributed_svd.hpp"

#include <slepcsvd.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/random.hpp"
#include "numeric/linalg/petsc.hpp"
#include "numeric/linalg/products.hpp"

namespace gwchi2 {
namespace {

using petsc::check;

/// The same values on any number of ranks.
void fill_at_random(Vec vector) {
  const RandomStream random(0, "lanczos", 0);
  PetscInt first = 0;
  PetscInt end = 0;
  PetscScalar* values = nullptr;
  check(VecGetOwnershipRange(vector, &first, &end));
  check(VecGetArray(vector, &values));
  for (PetscInt i = first; i < end; ++i)
    values[i - first] = random.uniform("start", static_cast<std::uint32_t>(i)) - 0.5;
  check(VecRestoreArray(vector, &values));
}

/// Lanczos breaks down if rows that are equal, or zero, leave it too few directions. Changing one
/// element of each row, by less than the rounding of single precision, gives the matrix full rank.
void nudge_rows(RealMatrix& transposed, std::size_t first_row, double row_length) {
  const RandomStream random(0, "lanczos", 0);
  for (std::size_t own = 0; own < transposed.columns(); ++own) {
    const auto row = static_cast<std::uint32_t>(first_row + own);
    transposed(row % transposed.rows(), own) +=
        1e-8 * row_length * (1 + random.uniform("nudge", row));
  }
}

/// The converged values, up to `count`, that are not mere rounding.
std::vector<double> values_of(SVD svd, PetscInt count) {
  constexpr double min_ratio = 1e-5;
  PetscInt converged = 0;
  check(SVDGetConverged(svd, &converged));
  std::vector<double> values;
  for (PetscInt i = 0; i < std::min(count, converged); ++i) {
    check(SVDGetSingularTriplet(svd, i, &values.emplace_back(), nullptr, nullptr));
    if (values.back() > min_ratio * values.front()) continue;
    values.pop_back();
    return values;
  }
  if (converged < count) throw std::runtime_error("the SVD did not converge. Use fewer vectors.");
  return values;
}

}  // namespace

DistributedSvd DistributedSvd::of(RealMatrix transposed, std::size_t count) {
  const MpiTurn turn = petsc::start();
  const std::size_t own_rows = transposed.columns();
  const auto columns = static_cast<PetscInt>(transposed.rows());
  petsc::Owner<Mat, MatDestroy> matrix;
  check(MatCreateDense(MPI_COMM_WORLD, static_cast<PetscInt>(own_rows), PETSC_DECIDE,
                       PETSC_DETERMINE, columns, transposed.data(), &matrix));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscInt rows = 0;
  PetscReal length = 0;
  check(MatGetSize(matrix, &rows, nullptr));
  check(MatNorm(matrix, NORM_FROBENIUS, &length));
  PetscInt first_row = 0;
  check(MatGetOwnershipRange(matrix, &first_row, nullptr));
  nudge_rows(transposed, static_cast<std::size_t>(first_row), length / std::sqrt(rows));
  const PetscInt wanted = std::min({static_cast<PetscInt>(count), rows, columns});

  petsc::Owner<Vec, VecDestroy> right;
  petsc::Owner<Vec, VecDestroy> left;
  check(MatCreateVecs(matrix, &right, &left));
  fill_at_random(right);
  fill_at_random(left);

  petsc::Owner<SVD, SVDDestroy> svd;
  check(SVDCreate(MPI_COMM_WORLD, &svd));
  check(SVDSetOperators(svd, matrix, nullptr));
  check(SVDSetType(svd, SVDTRLANCZOS));
  check(SVDSetImplicitTranspose(svd, PETSC_TRUE));
  check(SVDSetDimensions(svd, wanted, PETSC_DEFAULT, PETSC_DEFAULT));
  check(SVDSetTolerances(svd, 1e-9 * length, 1000));
  check(SVDSetConvergenceTest(svd, SVD_CONV_ABS));
  check(SVDSetInitialSpaces(svd, 1, &right, 1, &left));
  check(SVDSolve(svd));

  DistributedSvd found{values_of(svd, wanted)};
  if (!(dot(found.values, found.values) <= length * length * (1 + 1e-6)))
    throw std::runtime_error("the SVD's vectors are not orthogonal. Use fewer vectors.");
  found.left = RealMatrix(own_rows, found.values.size());
  for (std::size_t k = 0; k < found.values.size(); ++k) {
    const PetscScalar* values = nullptr;
    check(SVDGetSingularTriplet(svd, static_cast<PetscInt>(k), nullptr, left, nullptr));
    check(VecGetArrayRead(left, &values));
    for (std::size_t row = 0; row < own_rows; ++row) found.left(row, k) = values[row];
    check(VecRestoreArrayRead(left, &values));
  }
  return found;
}

void add_columns_dotted(const RealMatrix& a, const RealMatrix& b, RealMatrix& sum) {
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const auto shared = static_cast<Eigen::Index>(a.rows());
  const auto rows = static_cast<Eigen::Index>(sum.rows());
  const auto columns = static_cast<Eigen::Index>(sum.columns());
  Eigen::Map<Rows>(sum.data(), rows, columns).noalias() +=
      Eigen::Map<const Rows>(a.data(), shared, rows).transpose() *
      Eigen::Map<const Rows>(b.data(), shared, columns);
}

}  // namespace gwchi2

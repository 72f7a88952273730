#include "numeric/linalg/truncated_svd.hpp"

#include <slepcsvd.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/random.hpp"
#include "numeric/linalg/petsc.hpp"

namespace gwchi2 {
namespace {

using Complex = std::complex<double>;
using petsc::check;

struct Eigenpair {
  double value;
  std::vector<Complex> vector;
};

/// [Re -Im; Im Re], by columns. It has each singular value twice: for v, and for i v.
std::vector<PetscScalar> real_form(const ComplexMatrix& gram) {
  const std::size_t n = gram.rows();
  std::vector<PetscScalar> values(4 * n * n);
  const auto at = [&](std::size_t row, std::size_t column) -> PetscScalar& {
    return values[2 * n * column + row];
  };
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      at(a, b) = at(n + a, n + b) = gram(a, b).real();
      at(n + a, b) = gram(a, b).imag();
      at(a, n + b) = -gram(a, b).imag();
    }
  }
  return values;
}

/// Adds the part of `vector` that is orthogonal to the pairs, unless that part is small.
void add_if_new(double value, std::vector<Complex> vector, std::vector<Eigenpair>& pairs) {
  const auto product = [&](const std::vector<Complex>& other) {
    return std::inner_product(vector.begin(), vector.end(), other.begin(), Complex(), std::plus(),
                              [](Complex a, Complex b) { return a * std::conj(b); });
  };
  for (const Eigenpair& pair : pairs) {
    const Complex along = product(pair.vector);
    for (std::size_t j = 0; j < vector.size(); ++j) vector[j] -= along * pair.vector[j];
  }
  const double length = std::sqrt(product(vector).real());
  if (length < 0.1) return;
  for (Complex& element : vector) element /= length;
  pairs.push_back({value, std::move(vector)});
}

/// About `count` of the greatest eigenpairs of a positive semidefinite matrix, rising.
Eigensystem lanczos(std::vector<PetscScalar> values, std::size_t rows, std::size_t count,
                    SVDConv test) {
  const MpiTurn turn = petsc::start();
  const auto size = static_cast<PetscInt>(rows);
  std::vector<PetscScalar> parts(rows);
  const RandomStream random(0, "lanczos", 0);
  for (std::uint32_t j = 0; j < parts.size(); ++j) parts[j] = random.uniform("start", j) - 0.5;

  petsc::Owner<Mat, MatDestroy> matrix;
  petsc::Owner<Vec, VecDestroy> vector;
  petsc::Owner<SVD, SVDDestroy> svd;
  check(MatCreateSeqDense(PETSC_COMM_SELF, size, size, values.data(), &matrix));
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, parts.data(), &vector));
  check(SVDCreate(PETSC_COMM_SELF, &svd));
  check(SVDSetOperators(svd, matrix, nullptr));
  check(SVDSetType(svd, SVDTRLANCZOS));
  check(SVDSetImplicitTranspose(svd, PETSC_TRUE));
  check(SVDSetDimensions(svd, static_cast<PetscInt>(count), PETSC_DEFAULT, PETSC_DEFAULT));
  check(SVDSetTolerances(svd, 1e-10, 100));
  check(SVDSetConvergenceTest(svd, test));
  check(SVDSetInitialSpaces(svd, 1, &vector, 1, &vector));
  check(SVDSolve(svd));

  PetscInt converged = 0;
  check(SVDGetConverged(svd, &converged));
  Eigensystem system{{}, RealMatrix(static_cast<std::size_t>(converged), rows)};
  for (PetscInt i = converged; i-- > 0;) {
    check(SVDGetSingularTriplet(svd, i, &system.values.emplace_back(), nullptr, vector));
    std::ranges::copy(parts, &system.vectors(system.values.size() - 1, 0));
  }
  return system;
}

HermitianEigensystem lanczos(const ComplexMatrix& gram, std::size_t count) {
  const std::size_t n = gram.rows();
  const Eigensystem real = lanczos(real_form(gram), 2 * n, 2 * count, SVD_CONV_REL);
  std::vector<Eigenpair> pairs;
  for (std::size_t i = real.values.size(); i-- > 0;) {
    std::vector<Complex> complex(n);
    for (std::size_t j = 0; j < n; ++j) complex[j] = {real.vectors(i, j), real.vectors(i, n + j)};
    add_if_new(real.values[i], std::move(complex), pairs);
  }
  HermitianEigensystem system{{}, ComplexMatrix(pairs.size(), n)};
  for (; !pairs.empty(); pairs.pop_back()) {
    std::ranges::copy(pairs.back().vector, &system.vectors(system.values.size(), 0));
    system.values.push_back(pairs.back().value);
  }
  return system;
}

/// The `count` greatest eigenpairs, or all if there are fewer.
template <class T>
EigensystemOf<T> greatest(const EigensystemOf<T>& all, std::size_t count) {
  count = std::min(count, all.values.size());
  return {{all.values.end() - static_cast<std::ptrdiff_t>(count), all.values.end()},
          all.vectors.some_rows(all.values.size() - count, count)};
}

/// Whether those are orthonormal eigenpairs. Lanczos's method can break down without a word on a
/// matrix of low rank, such as that of a few glitches which are repeated.
template <class T>
bool solves(const EigensystemOf<T>& system, const Matrix<T>& gram) {
  constexpr double tolerance = 1e-6;
  double trace = 0;
  for (std::size_t a = 0; a < gram.rows(); ++a) trace += std::real(gram(a, a));
  for (std::size_t i = 0; i < system.values.size(); ++i) {
    const auto vector = system.vectors.row(i);
    double residual = 0;
    for (std::size_t a = 0; a < gram.rows(); ++a) {
      const T image = std::inner_product(vector.begin(), vector.end(), gram.row(a).begin(), T());
      residual += std::norm(image - system.values[i] * vector[a]);
    }
    if (!(std::sqrt(residual) <= tolerance * trace)) return false;
    for (std::size_t j = 0; j <= i; ++j) {
      Complex overlap = i == j ? -1 : 0;
      for (std::size_t a = 0; a < gram.rows(); ++a)
        overlap += vector[a] * std::conj(system.vectors(j, a));
      if (!(std::abs(overlap) <= tolerance)) return false;
    }
  }
  return true;
}

/// How many of the greatest eigenvalues it takes to sum to `wanted`, if they reach it at all.
std::optional<std::size_t> count_to_reach(const std::vector<double>& rising, double wanted) {
  std::size_t count = 0;
  while (wanted > 0 && count < rising.size()) wanted -= rising[rising.size() - ++count];
  return wanted <= 0 ? std::optional(count) : std::nullopt;
}

}  // namespace

HermitianEigensystem leading_eigensystem(const ComplexMatrix& gram, double share) {
  double trace = 0;
  double squares = 0;
  for (std::size_t a = 0; a < gram.rows(); ++a) {
    trace += gram(a, a).real();
    for (const Complex element : gram.row(a)) squares += std::norm(element);
  }
  if (!(trace > 0)) return {};

  // By the Cauchy-Schwarz inequality, k eigenvalues sum to no more than sqrt(k squares).
  const auto min_count = static_cast<std::size_t>(std::pow(share * trace, 2) / squares);
  for (std::size_t count = 2 * min_count + 4; 16 * count <= gram.rows(); count *= 2) {
    const HermitianEigensystem some = lanczos(gram, count);
    const std::optional<std::size_t> kept = count_to_reach(some.values, share * trace);
    if (!kept) continue;
    if (HermitianEigensystem leading = greatest(some, *kept); solves(leading, gram)) return leading;
    break;
  }
  const HermitianEigensystem all = hermitian_eigensystem(gram);
  return greatest(all, count_to_reach(all.values, share * trace).value_or(gram.rows()));
}

Eigensystem leading_eigensystem(const RealMatrix& gram, std::size_t count) {
  if (gram.rows() > 4 * count) {
    Eigensystem leading = greatest(lanczos(gram.values(), gram.rows(), count, SVD_CONV_ABS), count);
    if (solves(leading, gram)) return leading;
  }
  return greatest(symmetric_eigensystem(gram), count);
}

}  // namespace gwchi2

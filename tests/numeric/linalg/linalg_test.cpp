#include "numeric/linalg/gram.hpp"
#include "numeric/linalg/truncated_svd.hpp"
#include "numeric/sums.hpp"
#include "space/vector_parts.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using test::Complex;
using test::slow_dot;
using test::wave;

TEST(GramMatrix, IsExactForArraysOfAnyLength) {
  test::on_every_simd_target([] {
    std::vector<Vector> vectors;
    for (const std::size_t size : {700U, 1U, 0U, 256U, 1300U, 513U, 90U})
      vectors.push_back(test::noise(size, size));
    for (std::size_t k = 0; k < 600; ++k) vectors[4].set(k, 0);
    std::vector<SizedView> arrays;
    arrays.reserve(vectors.size());
    for (const Vector& x : vectors)
      arrays.push_back({VectorParts::view(x), kernels::padded(x.size())});
    const ComplexMatrix gram = gram_matrix(arrays);
    for (std::size_t a = 0; a < vectors.size(); ++a) {
      for (std::size_t b = 0; b < vectors.size(); ++b) {
        EXPECT_LT(std::abs(gram(a, b) - slow_dot(vectors[a], vectors[b], 0, 1300)), 1e-10);
      }
    }
  });
}

/// With Fourier modes for eigenvectors, and the eigenvalues decay^j.
ComplexMatrix circulant(std::size_t size, double decay) {
  ComplexMatrix matrix(size, size);
  const auto n = static_cast<double>(size);
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < size; ++b) {
      const Complex ratio = decay * wave((static_cast<double>(a) - static_cast<double>(b)) / n);
      matrix(a, b) = (1 - std::pow(decay, n)) / (1.0 - ratio) / n;
    }
  }
  return matrix;
}

TEST(TruncatedSvd, FindsTheFewestLeadingPairsByEitherMethod) {
  test::start_mpi();
  constexpr std::size_t size = 256;
  for (const double decay : {0.6, 0.97}) {
    const auto [values, vectors] = leading_eigensystem(circulant(size, decay), 0.9);
    const double count =
        std::ceil(std::log(1 - 0.9 * (1 - std::pow(decay, size))) / std::log(decay));
    ASSERT_EQ(values.size(), count);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto mode = static_cast<double>(values.size() - 1 - i);
      Complex along;
      for (std::size_t a = 0; a < size; ++a)
        along += vectors(i, a) * wave(-mode * static_cast<double>(a) / size);
      // The solver's tolerance is 1e-10.
      EXPECT_NEAR(values[i], std::pow(decay, mode), 1e-9);
      EXPECT_NEAR(std::norm(along) / size, 1, 1e-9);
    }
  }
}

// A population of a few rows gives each glitch many times, on which Lanczos's method breaks down.
TEST(TruncatedSvd, EqualsTheDenseOneForRepeatedVectors) {
  test::start_mpi();
  for (const std::size_t distinct : {1U, 2U, 3U, 5U, 8U, 13U, 20U}) {
    for (const double shared : {0.0, 0.5, 3.0}) {
      std::vector<Vector> vectors(distinct);
      for (std::size_t i = 0; i < distinct; ++i)
        vectors[i] = normalised(test::noise(64, i + 1).add(test::noise(64, 99), shared));
      std::vector<SizedView> arrays(240);
      for (std::size_t i = 0; i < arrays.size(); ++i)
        arrays[i] = {VectorParts::view(vectors[i % distinct]), 64};
      const ComplexMatrix gram = gram_matrix(arrays);
      const HermitianEigensystem some = leading_eigensystem(gram, 0.9);
      const HermitianEigensystem all = hermitian_eigensystem(gram);
      ASSERT_GT(some.values.size(), 0);
      for (std::size_t i = 0; i < some.values.size(); ++i) {
        const std::size_t same = arrays.size() - some.values.size() + i;
        Complex along;
        for (std::size_t a = 0; a < arrays.size(); ++a)
          along += some.vectors(i, a) * std::conj(all.vectors(same, a));
        // The solver's tolerance is 1e-10.
        EXPECT_NEAR(some.values[i] / all.values[same], 1, 1e-9) << distinct << ' ' << shared;
        EXPECT_NEAR(std::norm(along), 1, 1e-9) << distinct << ' ' << shared;
      }
    }
  }
}

}  // namespace
}  // namespace gwchi2

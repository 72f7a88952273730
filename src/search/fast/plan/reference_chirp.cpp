#include "search/fast/plan/reference_chirp.hpp"

#include <array>
#include <cmath>

#include "numeric/linalg/dense.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

/// The terms of a ChirpPhase that are fitted. Term 5 would be a constant, and stands for ln x.
constexpr std::array<std::size_t, 11> fitted_terms{0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
using TermDelays = std::array<double, fitted_terms.size()>;

auto& coefficient(auto& phase, std::size_t term) {
  return term == 5 ? phase.logarithmic[0] : phase.plain[term];
}

/// The delay -d(phase)/df that each term gives between sample k and the next.
TermDelays term_delays(const DataSpace& space, std::size_t k) {
  const double x = std::cbrt((space.frequency_hz(k) + space.frequency_hz(k + 1)) / 2);
  TermDelays delays{};
  for (std::size_t i = 0; i < delays.size(); ++i) {
    const int power = static_cast<int>(fitted_terms[i]) - 5;
    delays[i] = -(power == 0 ? 1 : power) * std::pow(x, power - 3) / 3;
  }
  return delays;
}

}  // namespace

ReferenceChirp ReferenceChirp::like(const Outline& h, const DataSpace& space, const SubBands& bands,
                                    std::size_t reach) {
  ComplexMatrix gram(fitted_terms.size(), fitted_terms.size());
  std::vector<std::complex<double>> wanted(fitted_terms.size());
  double delay_s = 0;
  for (std::size_t edge = 0; edge == 0 || bands.edge(edge - 1) < reach; ++edge) {
    // The delays in a faint ringdown vary too quickly to follow.
    if (edge == 0 || bands.edge(edge - 1) < h.effective_end) delay_s = h.delays_s[edge];
    const TermDelays terms = term_delays(space, bands.edge(edge));
    for (std::size_t a = 0; a < terms.size(); ++a) {
      wanted[a] += terms[a] * delay_s;
      for (std::size_t b = 0; b < terms.size(); ++b) gram(a, b) += terms[a] * terms[b];
    }
  }
  // The terms are nearly dependent.
  constexpr double relative_ridge = 1e-12;
  for (std::size_t a = 0; a < gram.rows(); ++a) gram(a, a) *= 1 + relative_ridge;

  const std::vector<std::complex<double>> solution = Cholesky(std::move(gram)).solve(wanted);
  ReferenceChirp chirp;
  for (std::size_t i = 0; i < solution.size(); ++i)
    coefficient(chirp.phase, fitted_terms[i]) = solution[i].real();
  return chirp;
}

Vector ReferenceChirp::vector(const ChirpTables& tables, std::size_t reach) const {
  Vector chirp(reach);
  const kernels::Span parts = VectorParts::span(chirp);
  tables.reduced_turns(phase, kernels::padded(reach), parts.re);
  kernels::polar(parts, 1, tables.amplitude().data(), parts.re, kernels::padded(reach));
  VectorParts::clear_padding(chirp);
  return chirp;
}

Delays ReferenceChirp::delays_s(const DataSpace& space, const SubBands& bands) const {
  Delays delays(bands.size() + 1);
  for (std::size_t edge = 0; edge < delays.size(); ++edge) {
    const TermDelays terms = term_delays(space, bands.edge(edge));
    for (std::size_t i = 0; i < terms.size(); ++i)
      delays[edge] += coefficient(phase, fitted_terms[i]) * terms[i];
  }
  return delays;
}

}  // namespace gwchi2

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

namespace gwchi2 {

/// The formula of a learnt ranking, for one group of templates: a trigger's log odds of being a
/// signal. Each rival of a signal is a term that is linear in the trigger's inputs x:
///
///     s = ln( 1 / sum_m exp(terms_m . x)  +  exp(production^2 / 2 - rescue) )
///
/// The first term is Gaussian noise, and the others are glitches. The second part rescues a trigger
/// that PyCBC's production ranking puts above all glitches, however badly its template fits it.
struct LogOdds {
  static constexpr std::size_t fibre_count = 4;
  static constexpr std::size_t term_count = 5;

  /// The positions of the inputs.
  enum Input : std::uint8_t {
    one,
    snr,         ///< rho^2 / 2
    production,  ///< the same of production's ranking
    power,       ///< production's power chi^2, less its degrees of freedom
    tiles,       ///< the same of its sine-Gaussian tiles
    first_fibre  ///< the same of each fibre
  };
  static constexpr std::size_t input_count = first_fibre + fibre_count;

  using Inputs = std::array<double, input_count>;

  /// The derivatives of s.
  struct Slopes {
    std::array<double, term_count> by_term;
    double by_rescue;
  };

  std::array<Inputs, term_count> terms;
  double rescue;

  [[nodiscard]] double operator()(const Inputs& x, Slopes* slopes = nullptr) const;

  /// No less than s, whatever the other inputs.
  [[nodiscard]] double ceiling(double snr_input, double production_input) const {
    const double learnt = -terms[0][one] - terms[0][snr] * snr_input;
    const double rescued = production_input - rescue;
    // Adding two odds raises the greater one's logarithm by ln 2 at most.
    return std::max(learnt, rescued) + (learnt - rescued > 10 ? 1e-4 : 0.7);
  }
};

}  // namespace gwchi2

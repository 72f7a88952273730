#pragma once

#include <vector>

#include "core/interval.hpp"
#include "ranking/limit/snr_law.hpp"

namespace gwchi2 {

/// How well a mixture's points fit the held-out draws of one population.
struct PopulationFit {
  double missed;     ///< the root mean square of the share of a draw's energy that they miss
  double shortfall;  ///< the same, with each share over the draw's Resemblance::difference
  /// Roughly how many points would bring that within the tolerance. 0 if it is within already.
  double points_needed;
  bool has_uniform_phase;
};

/// The signals, or all the glitches, as a few unit shapes (the points) and a law of their SNRs.
struct Mixture {
  FloatRows basis;
  FloatRows points;  ///< in that basis
  /// The first `scouts` points show at which times the others can be loud. Every point has at least
  /// the match `scout_match` with one of them.
  std::size_t scouts = 0;
  double scout_match = 0;
  double bandwidth_hz = 0;  ///< of a typical shape
  Interval lags_s{};        ///< the range of the draws' Resemblance::lag_s
  SnrLaw law;
  std::vector<PopulationFit> fits;

  void serialize(auto& archive) {
    archive(basis, points, scouts, scout_match, bandwidth_hz, lags_s, law, fits);
  }
};

struct MixtureRequest {
  /// The greatest that a config may ask for.
  static constexpr std::size_t point_limit = 4096;

  std::size_t max_points;
  double tolerance;            ///< of PopulationFit::shortfall
  std::vector<double> shares;  ///< of each population
  bool has_tail;               ///< see fit_snr_law()
  std::uint64_t seed;
};

/// Doubles the points until every population is within the tolerance, or cannot get there.
[[nodiscard]] Mixture fit_mixture(const ShapeSample& sample, const MixtureRequest& request);

}  // namespace gwchi2

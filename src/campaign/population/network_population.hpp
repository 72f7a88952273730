#pragma once

#include <optional>
#include <vector>

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// A place in the sky at a time.
struct Celestial {
  double ra_rad = 0;
  double dec_rad = 0;
  double time_gps = 0;
  SkyPosition from_earth;

  [[nodiscard]] static Celestial at(double ra_rad, double dec_rad, double time_gps) {
    return {ra_rad, dec_rad, time_gps, SkyPosition::at(time_gps, ra_rad, dec_rad)};
  }
  /// Where another position is at the same time.
  [[nodiscard]] Celestial moved_to(SkyPosition sky) const;
};

/// Where a population's trials point in a network, and which detectors its glitches hit.
struct NetworkPrior {
  Marginal ra_rad;
  std::optional<Marginal> dec_rad;  ///< isotropic if there is none
  Marginal time_gps;

  std::vector<std::size_t> glitch_detectors;  ///< a glitch is in one of these
  double coincidence = 0;  ///< the chance that each of the others has a glitch as well
  double coincident_within_s = 0;
};

/// Makes a population's transients in a network.
struct NetworkSources {
  SignalSource signal;
  PerDetector<Source> glitch;  ///< in each of glitch_detectors, whitened by its own noise
};

/// The keys of a population in a network. Glitches have the most.
[[nodiscard]] Options network_options(InjectionKind::Role role);

/// Without a network, it gives nothing and refuses those keys. The table is that of the
/// population's other parameters.
[[nodiscard]] std::optional<NetworkPrior> read_network_prior(OptionReader& reader,
                                                             InjectionKind::Role role,
                                                             const JointPrior& table,
                                                             const PopulationContext& context);

[[nodiscard]] NetworkSources make_network_sources(OptionReader& reader, const InjectionKind& kind,
                                                  const SourceContext& context,
                                                  const NetworkPrior& prior);

}  // namespace gwchi2

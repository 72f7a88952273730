#pragma once

#include "campaign/sensitivity/sensitivity.hpp"
#include "studies/coincidence/injection_spec.hpp"

namespace gwchi2 {

/// What one ranking makes of a search's injections, against its exclusive background.
struct FoundInjections {
  std::vector<double> false_alarms_per_year;  ///< for each; infinite if it has no coincidence
  std::vector<double> lowest_per_year;        ///< the least that any value could have at its time
  std::vector<double> thresholds;             ///< for each rate of [sensitivity]
};

/// The volume in which each ranking finds signals at each rate, averaged over the live time. An
/// injection is found if its own false-alarm rate is no higher.
///
/// The intervals allow for the number of injections alone. They are normal in the logarithm, and a
/// ratio's allows for the injections that both rankings find.
///
/// The layout must have a volume. `found` has an entry for each of the `rankings`.
[[nodiscard]] Sensitivity volumes_of_injections(const InjectionSpec& spec,
                                                std::span<const RankingSpec> rankings,
                                                std::span<const double> rows,
                                                std::span<const FoundInjections> found);

}  // namespace gwchi2

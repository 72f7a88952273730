#pragma once

#include "ranking/coincidence.hpp"
#include "studies/search_plan.hpp"

namespace gwchi2 {

/// When a search can find coincidences.
struct LiveTimes {
  /// A plan for each spec. Throws InputError if no two detectors are ever searched at once, and
  /// warns of one that never is with another.
  LiveTimes(std::span<const StrainSearchSpec> specs, std::span<const SearchPlan> plans,
            const CoincidenceTest& test, Faults& faults);

  std::vector<std::vector<Interval>> of_sets;  ///< when all of a set's detectors are searched
  std::vector<Interval> of_any;                ///< when those of any set are
};

/// Such as "H1L1".
[[nodiscard]] std::string name_of_set(std::span<const StrainSearchSpec> specs,
                                      const DetectorSet& set);

}  // namespace gwchi2

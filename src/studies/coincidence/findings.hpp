#pragma once

#include "studies/coincidence/candidates.hpp"
#include "studies/coincidence/injection_volumes.hpp"
#include "studies/coincidence/live_times.hpp"
#include "studies/search_specs.hpp"

namespace gwchi2 {

/// A coincidence with no slide, and how rare its value is.
struct RatedCandidate {
  CoincidentEvent event;
  Significance inclusive;
  Significance exclusive;  ///< without the triggers near any such coincidence
};

/// What a search of several detectors finds under one ranking.
struct RankedCoincidences {
  std::vector<RatedCandidate> candidates;  ///< in order of time
  Backgrounds::Summary inclusive;
  Backgrounds::Summary exclusive;

  /// From the highest value down.
  [[nodiscard]] std::vector<RatedCandidate> best(std::size_t count) const;
};

/// The same under every ranking, and what became of the injections.
struct CoincidenceFindings {
  /// Every rank must call it. `injection_rows` are empty if there are none.
  CoincidenceFindings(const SearchSpecs& specs, const LiveTimes& live,
                      const TriggerArchive& archive, std::vector<double> injection_rows,
                      SharedWork& work);

  /// The times of a detector's triggers in the loudest candidates and exclusive background events,
  /// in order. Of times that are very near, there is one.
  [[nodiscard]] std::vector<double> times_to_show(std::size_t detector) const;

  std::vector<RankedCoincidences> rankings;
  std::vector<double> injections;      ///< their rows
  std::vector<FoundInjections> found;  ///< for each ranking, if there are any
  std::optional<Sensitivity> sensitivity;
};

}  // namespace gwchi2

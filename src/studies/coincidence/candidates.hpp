#pragma once

#include "studies/coincidence/background.hpp"

namespace gwchi2 {

/// How a value stands against the backgrounds of the sets of detectors that are live at its time.
struct Significance {
  double louder = 0;  ///< the number of their events with at least that value
  double false_alarms_per_year = 0;
};

/// One kind of background, inclusive or exclusive, for every set of detectors.
class Backgrounds {
 public:
  /// `live` has each set's times, and must outlive this. No trigger within `vetoed` is used. Every
  /// rank must call it.
  Backgrounds(const CoincidenceTest& test, const CoincidenceSpec& spec, Combining combining,
              const std::vector<std::vector<Interval>>& live, std::span<const Interval> vetoed,
              TriggerBlocks& blocks);

  /// The sets' rates add, as in PyCBC, since any of them might have made such a candidate.
  [[nodiscard]] Significance at(double value, double gps) const;
  /// Where every set is live, values above this have at most that rate. Not a number if none has.
  [[nodiscard]] double threshold(double false_alarms_per_year) const;

  /// What a search's output says of it.
  struct Summary {
    std::vector<double> time_s;            ///< for each set
    std::vector<CoincidentEvent> loudest;  ///< of all the sets, from the highest down
    /// Falling values, and the number of candidates of at least each that it leads one to expect.
    std::vector<double> values;
    std::vector<double> expected;
  };
  [[nodiscard]] Summary summary() const;

 private:
  const std::vector<std::vector<Interval>>* live_;
  std::vector<SlideBackground> sets_;
};

/// A search's coincidences with no slide, under one ranking.
struct ZeroLag {
  /// Every rank must call it.
  ZeroLag(const CoincidenceTest& test, const CoincidenceSpec& spec, Combining combining,
          const std::vector<std::vector<Interval>>& live, TriggerBlocks& blocks);

  std::vector<CoincidentEvent> candidates;  ///< clustered over all the sets, and in order of time
  std::vector<Interval> vetoed;             ///< around each coincidence, clustered away or not
};

}  // namespace gwchi2

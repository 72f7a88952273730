#pragma once

#include "studies/coincidence/slides.hpp"

namespace gwchi2 {

/// The clustered coincidences of one set of detectors in all its time slides.
///
/// Their number grows as the square of the live time. Past `max_background`, only the loudest are
/// found in every slide. Quieter ones are found in every 10th, 100th and so on, and weighted by
/// that stride. Only a louder event can remove one from a cluster, so each is still clustered
/// exactly.
class SlideBackground {
 public:
  /// It keeps all that is known of this many events, and of the rest only their values.
  static constexpr std::size_t max_listed = 100'000;

  /// From the triggers within `times`. Every rank must call it.
  SlideBackground(const TimeSlides& slides, const CoincidenceSpec& spec,
                  std::span<const Interval> times, TriggerBlocks& blocks);

  /// The live time of all the slides together, as PyCBC rounds it.
  [[nodiscard]] double time_s() const { return time_s_; }
  /// The number of events with at least that value.
  [[nodiscard]] double louder(double value) const;
  /// (1 + louder) / time, which is infinite without any time.
  [[nodiscard]] double false_alarms_per_year(double value) const;

  /// Each from the highest down.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }
  [[nodiscard]] const std::vector<CoincidentEvent>& loudest() const { return loudest_; }

 private:
  /// Takes events that are louder than all so far.
  void add_louder(std::vector<CoincidentEvent> events, double weight);

  double time_s_;
  std::vector<double> values_;
  std::vector<double> counts_;  // for each value, the weight of it and of all before it
  std::vector<CoincidentEvent> loudest_;
};

}  // namespace gwchi2

#pragma once

#include "studies/coincidence/trigger_blocks.hpp"

namespace gwchi2 {

/// Finds the coincidences of one set of detectors in its time slides.
///
/// Slide k moves the set's first detector, the *pivot*, back by k steps, for every k but 0. The
/// others stay, so in a set of three they must coincide as they are. Nothing wraps around, so all
/// the slides of T seconds together have T^2 / step seconds.
class TimeSlides {
 public:
  /// The test must outlive it.
  TimeSlides(const CoincidenceTest& test, std::size_t set, Combining combining, double slide_s)
      : test_(&test), set_(set), combining_(combining), slide_s_(slide_s) {}

  /// About how many there are in all the slides.
  [[nodiscard]] double expected(const TriggerBlock& block) const;

  /// Those with a value over `above`, in the slides that are multiples of `stride`.
  [[nodiscard]] std::vector<CoincidentEvent> events(const TriggerBlock& block, std::int64_t stride,
                                                    double above) const;

 private:
  /// The triggers that stay: one, or two that coincide.
  struct Fixed;

  /// By template.
  [[nodiscard]] std::map<std::size_t, std::vector<Fixed>> fixed_in(const TriggerBlock& block) const;
  /// The slide among the multiples of `stride` in which a time of the pivot's coincides with them.
  [[nodiscard]] std::optional<std::int64_t> slide_of(const TriggerBlock& block, double pivot_gps,
                                                     const Fixed& fixed, std::int64_t stride) const;

  const CoincidenceTest* test_;
  std::size_t set_;
  Combining combining_;
  double slide_s_;
};

}  // namespace gwchi2

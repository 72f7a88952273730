#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/options.hpp"
#include "model/network.hpp"

/// Triggers of different detectors coincide if they have the same template, and a wave could have
/// caused them all. Usman et al., Class. Quantum Grav. 33, 215004 (2016), Sec. 3.
namespace gwchi2 {

/// How a ranking's values in several detectors make that of their coincidence: each gives a term,
/// and the terms add.
struct Combining {
  bool is_quadrature = true;  ///< as for values on the SNR's scale; otherwise they are log odds

  [[nodiscard]] double term(double value) const {
    return is_quadrature && std::isfinite(value) ? std::pow(std::max(value, 0.0), 2) : value;
  }
  [[nodiscard]] double value(double terms) const {
    return is_quadrature && std::isfinite(terms) ? std::sqrt(terms) : terms;
  }
};

/// The [coincidence] section.
struct CoincidenceSpec {
  double margin_s = 0;
  double slide_s = 0;
  double cluster_s = 0;
  double veto_s = 0;
  std::uint64_t max_background = 0;
};

[[nodiscard]] Options coincidence_options();
[[nodiscard]] CoincidenceSpec read_coincidence(Section& section, Faults& faults);

/// Two or three detectors, by their positions in a list, ascending.
using DetectorSet = std::vector<std::size_t>;

/// A trigger as coincidence sees it.
struct TimedTrigger {
  double time_s;  ///< on a clock that all the detectors share
  double value;   ///< under one ranking
  std::size_t template_index;
};

/// Triggers that coincide with no time slide.
struct Coincidence {
  double value;
  std::size_t set;                   ///< among CoincidenceTest::sets()
  PerDetector<std::size_t> members;  ///< for each of the set's detectors, its trigger's position
};

/// Tells which triggers of some detectors coincide.
class CoincidenceTest {
 public:
  static constexpr std::size_t max_detectors = 3;

  /// Each detector's triggers, in order of template and then of time.
  using Triggers = std::span<const std::vector<TimedTrigger>>;

  CoincidenceTest(std::span<const Detector* const> sites, double margin_s);

  /// Each pair, and then all three. Each set makes coincidences of its own.
  [[nodiscard]] const std::vector<DetectorSet>& sets() const { return sets_; }

  /// The light travel time between two detectors, plus the margin.
  [[nodiscard]] double window_s(std::size_t one, std::size_t other) const {
    return windows_s_[one][other];
  }

  /// Visits the coincidences of one set. A trigger whose value is -inf is in none.
  void visit(std::size_t set, Triggers triggers, Combining combining,
             const std::function<void(const Coincidence&)>& visitor) const;

  /// The one of the highest value in any set, and of equals the first.
  [[nodiscard]] std::optional<Coincidence> best(Triggers triggers, Combining combining) const;

 private:
  std::vector<DetectorSet> sets_;
  PerDetector<PerDetector<double>> windows_s_{};
};

/// Puts triggers in the order that a CoincidenceTest needs.
void sort_for_coincidence(std::vector<TimedTrigger>& triggers);

}  // namespace gwchi2

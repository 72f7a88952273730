#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "bank/bank.hpp"
#include "core/interval.hpp"
#include "core/shared_work.hpp"

namespace gwchi2 {

/// The time samples first <= n <= last of a segment.
struct Window {
  std::int64_t first;
  std::int64_t last;

  [[nodiscard]] static Window whole(const DataSpace& space) {
    return {0, static_cast<std::int64_t>(space.time_samples()) - 1};
  }

  [[nodiscard]] std::int64_t size() const { return last - first + 1; }

  [[nodiscard]] Window moved(std::int64_t samples) const {
    return {first + samples, last + samples};
  }

  /// The smallest window that holds both.
  [[nodiscard]] Window joined(Window other) const {
    return {std::min(first, other.first), std::max(last, other.last)};
  }

  /// The samples in both; its size is 0 or less if there are none.
  [[nodiscard]] Window within(Window other) const {
    return {std::max(first, other.first), std::min(last, other.last)};
  }
};

/// The time of a sample in seconds, from the segment's start.
[[nodiscard]] inline double time_of(const Grid& grid, std::int64_t sample) {
  return static_cast<double>(sample) / grid.sample_rate_hz;
}

/// x as the chi^2 tests see it: with its trigger moved to t = 0 and phase 0.
[[nodiscard]] inline Vector seen_from_trigger(const DataSpace& space, Vector x, std::int64_t sample,
                                              double phase_rad) {
  return space.delayed(std::move(x), -time_of(space.grid(), sample), std::polar(1.0, -phase_rad));
}

/// A point of the search, and the complex SNR there.
struct Trigger {
  std::size_t template_index = 0;
  std::int64_t sample = 0;
  std::complex<double> z;
  std::complex<double> z_second = 0;  ///< in a network's other polarisation

  [[nodiscard]] double power() const { return std::norm(z) + std::norm(z_second); }
  [[nodiscard]] double snr() const { return std::sqrt(power()); }

  /// Whether this is louder. A tie goes to the first template, and then to the first sample.
  [[nodiscard]] bool beats(const Trigger& other) const;
};

/// Makes the filter outputs a and b of two streams independent, and of unit variance:
///
///     z = first a,    z_second = across a + second b
struct Mixing {
  double first = 1;
  double across = 0;
  double second = 1;
};

/// At a sky position, a network's data combine into one series, or stream, for each polarisation.
struct SecondStream {
  Vector data;
  Vector transient;
  std::function<Mixing(std::size_t template_index)> mixing;
};

/// Data to search, and what they are made of: the fast engine bounds its errors from that.
struct Segment {
  Vector data;
  Vector transient;       ///< all that is not Gaussian noise
  float noise_level = 0;  ///< the noise's greatest standard deviation at any frequency; 1 if white
  bool is_real = false;   ///< a detector's data, which may hold unknown transients
  std::optional<SecondStream> second = {};
};

/// The trigger at one point, by direct dot products. Every stored SNR and phase comes from here,
/// so none depends on the engine or the batch.
[[nodiscard]] Trigger measure(const DataSpace& space, const Segment& segment, const Template& h,
                              std::int64_t sample);

/// Which points are a template's triggers: those of the window whose SNR is above `min_snr`, and
/// which beat all its other points of the window within `cluster_samples` on either side.
struct TriggerRule {
  Window window;
  std::int64_t cluster_samples;
  double min_snr;
};

/// Takes a trigger of the segment with that index. Returns the SNR below which it wants no more of
/// that segment's, and which never falls from one call to the next.
using TriggerVisitor = std::function<double(std::size_t segment, const Trigger& trigger)>;

/// What to find in each segment.
struct SearchRequest {
  /// The loudest point over the bank is found in each. They must follow one another.
  std::span<const Window> windows;
  /// If no point of a window is above this, its trigger may be any of its points.
  double min_snr = 0;
  /// With these two, every template's triggers are visited on the way, once each and in any order.
  /// Those that are not wanted may be left out. The rule's window must cover all the others, and
  /// its min_snr may not be below the request's.
  const TriggerRule* rule = nullptr;
  const TriggerVisitor* visit = nullptr;
};

/// A matched-filter search. It holds working memory, so a thread needs its own.
class Engine {
 public:
  virtual ~Engine() = default;

  /// The loudest points, ordered by segment and then by window.
  [[nodiscard]] virtual std::vector<Trigger> search(std::span<const Segment> segments,
                                                    const SearchRequest& request) = 0;

  /// Calls a search that is not this engine's, such as the scan of a sky grid, with the templates
  /// to search. None stands for all. An engine that only estimates a cost gives a sample.
  using OtherSearch = std::function<void(std::span<const std::size_t> templates)>;
  virtual void search_by(const OtherSearch& other) { other({}); }

  // The usual requests:

  [[nodiscard]] std::vector<Trigger> loudest(std::span<const Segment> segments, Window window,
                                             double min_snr = 0) {
    return search(segments, {{&window, 1}, min_snr});
  }

  [[nodiscard]] std::vector<Trigger> visit_triggers(std::span<const Segment> segments,
                                                    const TriggerRule& rule,
                                                    const TriggerVisitor& visit,
                                                    double min_snr = 0) {
    return search(segments, {{&rule.window, 1}, min_snr, &rule, &visit});
  }
};

/// The searches that an engine sets itself up for. They decide its speed, and never its results.
struct ExpectedSearches {
  /// The length of the window that is searched in one detector's simulated noise, or 0.
  std::int64_t noise_samples = 0;
  /// No point of those searches is needed below `low`, and every trigger may be above `high`.
  Interval needed_snr{0, std::numeric_limits<double>::infinity()};
  /// Whether there are others: without noise, in real strain, or of two streams.
  bool has_others = true;
};

/// An entry in the registry of engines. The bank must outlive the engine.
struct EngineKind {
  std::string_view name;
  std::string_view help;
  std::function<std::unique_ptr<Engine>(const Bank&, SharedWork&, const ExpectedSearches&)> make;
  bool is_brute_force = false;
};

[[nodiscard]] std::span<const EngineKind> engine_kinds();

/// The brute-force engine, which defines the right result of a search.
[[nodiscard]] const EngineKind& reference_engine_kind();

}  // namespace gwchi2

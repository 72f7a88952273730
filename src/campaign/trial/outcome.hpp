#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "campaign/spec.hpp"
#include "numeric/simd/simd.hpp"

namespace gwchi2 {

/// Consecutive trials of one population.
struct Batch {
  std::uint64_t population = 0;
  std::uint64_t first = 0;
  std::uint64_t count = 0;

  [[nodiscard]] std::uint64_t end() const { return first + count; }
};

[[nodiscard]] inline std::uint64_t trials_in(std::span<const Batch> batches) {
  std::uint64_t trials = 0;
  for (const Batch& batch : batches) trials += batch.count;
  return trials;
}

/// Computes the rows that journals store: a campaign's trials, or a search's segments.
class RowMaker {
 public:
  virtual ~RowMaker() = default;

  /// One row after another, for a batch of at most max_lanes.
  [[nodiscard]] virtual std::vector<double> rows(const Batch& batch) = 0;
  /// Whether the rows of a population differ in length. Each then starts with its own length.
  [[nodiscard]] virtual bool is_ragged(std::uint64_t /*population*/) const { return false; }
  /// The fewest of the `missing` rows to hand to a rank at a time: a multiple of max_lanes.
  [[nodiscard]] virtual std::uint64_t min_batch(std::span<const Batch> /*missing*/,
                                                int /*ranks*/) const {
    return max_lanes;
  }
  /// The CPU time within rows() that went on work done once for each template.
  [[nodiscard]] virtual double setup_cpu_s() const { return 0; }
};

/// What one trial gives in a detector of a network.
struct DetectorOutcome {
  std::complex<double> z;  ///< its own SNR, at the trigger's template and `time_s`
  double time_s = 0;       ///< when the trigger arrives there
  double injected_snr = 0;
};

/// A trial's best trigger under one ranking.
struct RankingOutcome {
  static constexpr double none = -std::numeric_limits<double>::infinity();

  double value = none;
  std::optional<Trigger> trigger;
  double counted_value = none;  ///< the best of those that are not the noise's doing alone
};

/// A coincidence by chance, of a trial with events in other detectors. See PartnerPool.
struct Accidental {
  static constexpr std::int64_t no_partner = -1;

  double value = RankingOutcome::none;
  /// The number of them for each of the trial's events, if all glitches came once an hour.
  double weight = 0;
  /// Each is its trial times the number of populations, plus its population's position.
  std::array<std::int64_t, 2> partners{no_partner, no_partner};
};

/// What one trial gives.
struct Outcome {
  std::uint64_t trial = 0;
  Injection injection;
  double injected_snr = 0;  ///< the injection's norm
  Trigger trigger;
  std::vector<Chi2> chi2;  ///< for each test
  Celestial found_at;      ///< in a network
  std::vector<DetectorOutcome> detectors;
  std::vector<RankingOutcome> rankings;
  double weight = 1;  ///< of a trial in the noise's tail
  /// It did not trigger, and was not measured further: `trigger` and `found_at` mean nothing, and
  /// nor do the detectors' SNRs and times.
  bool is_skipped = false;

  // In a coincident campaign:
  std::size_t detector = 0;                          ///< that of `trigger`
  std::vector<std::vector<Accidental>> accidentals;  ///< by ranking
};

}  // namespace gwchi2

#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gwchi2/vector.hpp"

namespace gwchi2 {

/// A training trial whose loudest point passed the search's threshold.
struct TrainingTrigger {
  std::uint64_t trial;
  double injected_snr;
  std::size_t template_index;
  std::int64_t sample;
  double phase_rad;
};

/// The data of such a trial over the whole band, with its trigger at t = 0 and phase 0.
struct TrainingExample {
  Vector data;
  Vector transient;  ///< the data without their noise
};

/// Trials of glitches and of signals in noise, from random streams that no scored trial uses. Any
/// rank may ask for any trial, and gets the same bits.
class TrainingTrials {
 public:
  enum class Kind : std::uint8_t { glitch, signal };

  virtual ~TrainingTrials() = default;

  /// Searches the trials first <= n < end.
  [[nodiscard]] virtual std::vector<TrainingTrigger> triggers(Kind kind, std::uint64_t first,
                                                              std::uint64_t end) = 0;
  [[nodiscard]] virtual TrainingExample example(Kind kind, const TrainingTrigger& trigger) = 0;
};

/// Draws from a campaign's populations for a family that learns from them.
class Training {
 public:
  virtual ~Training() = default;

  /// Trials from the populations of these names. If `signals` is empty, the signals are uniform in
  /// the bank's ranges and in volume. Every rank must make the same calls.
  [[nodiscard]] virtual std::unique_ptr<TrainingTrials> trials(const std::string& glitches,
                                                               const std::string& signals) = 0;

  /// Whitened unit glitches of that population at t = 0, from draws that no scored trial uses. In a
  /// network they are in the space of `detector`, or else in the mean space.
  [[nodiscard]] virtual std::vector<Vector> shapes(const std::string& glitches, std::size_t count,
                                                   std::optional<std::size_t> detector) = 0;
};

}  // namespace gwchi2

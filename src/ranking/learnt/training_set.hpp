#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

#include "ranking/learnt/log_odds.hpp"

namespace gwchi2 {

/// What a training trial holds.
enum class TrialKind : std::uint8_t {
  signal,
  mismatched_signal,  ///< a loud one, which strays far from its model
  noise,              ///< from its tail
  glitch,
  rough_glitch,    ///< one that strays from its model
  unknown_glitch,  ///< from a broad population, which stands for those that no config foresees
  noise_burst,     ///< lasting noise, which the power chi^2 sees well and a fibre hardly
};
inline constexpr std::size_t trial_kind_count = 7;

/// A group's fibres are sought within a TuningSpan of its centre, which has this many axes.
inline constexpr std::size_t span_size = 24;
using SpanPoint = std::array<float, span_size>;

/// Some training trials, with all that a ranking can know of their triggers.
struct TrainingSet {
  struct Trigger {
    std::uint32_t template_index;
    std::array<float, LogOdds::first_fibre> inputs;
    SpanPoint coordinates;  ///< of the data, once the template is projected off them
  };

  struct Trial {
    TrialKind kind;
    std::uint32_t first_trigger;
    std::uint32_t triggers;
    /// For the background, the events in a year that it stands for. For signals, a share of all.
    double weight;
  };

  std::vector<Trial> trials;  ///< only those that have triggers
  std::vector<Trigger> triggers;

  void serialize(auto& archive) { archive(trials, triggers); }
};

}  // namespace gwchi2

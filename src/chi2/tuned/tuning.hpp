#pragma once

#include <optional>
#include <string>

#include "chi2/family.hpp"
#include "chi2/tuned/tuned_fibres.hpp"

namespace gwchi2 {

struct TuningGoal {
  std::string glitches;  ///< the name of a population
  std::string signals;   ///< likewise, or empty for signals from all over the bank
  double signal_loss;    ///< the share of signal triggers that the cut may block
  std::uint64_t trials;  ///< the number of glitches, and also of signals
  /// The most groups of templates. With none, each template is fitted alone, while there is room.
  std::optional<std::size_t> groups;
};

/// The fibres that let the fewest glitch triggers through, at one threshold for the whole bank
/// that blocks `signal_loss` of the signal triggers. Every rank must call this, and the bits do not
/// depend on their number.
[[nodiscard]] TunedFibres tune(const BuildContext& context, const TuningGoal& goal);

/// The name under which a result stores the fibres that it trained for a [chi2.LABEL] section.
[[nodiscard]] inline std::string stored_fibres_key(const Section& test) {
  return test.name() + ".fibres";
}

}  // namespace gwchi2

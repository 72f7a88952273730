#pragma once

#include "app/estimate/cost.hpp"
#include "app/estimate/rehearsal.hpp"
#include "campaign/bank_spec.hpp"

namespace gwchi2 {

/// How much of the bank a rehearsal has.
struct BankSample {
  /// The first this many of its rows are real templates. The others only make up the number.
  std::size_t real_rows = 0;
  bool is_whole = true;  ///< if not, its size is an estimate
};

/// Gives a bank without rows about as many as it would have, by placing some strips of chirp time
/// for about `seconds`, and adds the cost of placing them all.
[[nodiscard]] BankSample sample_bank(BankSpec& bank, const DataSpace& space, double seconds,
                                     Rehearsal& rehearsal, Cost& cost);

/// Whether the config has fibres or a ranking from a file, which suit only the exact bank.
[[nodiscard]] bool needs_exact_bank(const Config& config);

}  // namespace gwchi2

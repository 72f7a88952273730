#pragma once

#include <string>
#include <vector>

namespace gwchi2 {

/// What a run or a search is expected to take, on one core.
struct Cost {
  struct Part {
    std::string what;
    double cpu_s;
    std::string sample = {};  ///< what was timed, unless that was all of it
  };

  std::vector<Part> parts;
  /// Sentences on whatever could not be checked, or timed.
  std::vector<std::string> notes;
  bool is_lower_bound = false;  ///< whether some part could not be timed

  double memory_bytes = 0;
  double cache_bytes = 0;  ///< the share of that which holds prepared tests
  double result_bytes = 0;
  double journal_bytes = 0;

  /// A table of the parts that matter, the notes, and a line each for time, memory and disk.
  [[nodiscard]] std::string text() const;
};

}  // namespace gwchi2

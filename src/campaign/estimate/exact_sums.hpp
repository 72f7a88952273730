#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "campaign/estimate/shared_rows.hpp"

namespace gwchi2 {

/// Sums of weights that do not depend on the order of their terms, nor so on how rows are spread
/// over processes. Each is three whole numbers: of ones, of 2^-30 and of 2^-60. That leaves room
/// for the most trials allowed.
class ExactSums {
 public:
  explicit ExactSums(std::size_t count) : words_(3 * count) {}

  /// The term must not be negative.
  void add(std::size_t sum, double term) {
    term = std::min(term, 0x1p60);
    for (std::size_t word = 3 * sum; word < 3 * sum + 3; ++word) {
      const auto whole = static_cast<std::uint64_t>(term);
      words_[word] += whole;
      term = (term - static_cast<double>(whole)) * 0x1p30;
    }
  }

  /// Adds in the other processes' terms. Each must call it.
  void reduce(SharedRows& rows) { rows.sum(words_); }

  [[nodiscard]] double operator[](std::size_t sum) const {
    const auto word = [&](std::size_t i) { return static_cast<double>(words_[3 * sum + i]); };
    return word(0) + (word(1) + word(2) * 0x1p-30) * 0x1p-30;
  }

 private:
  std::vector<std::uint64_t> words_;
};

}  // namespace gwchi2

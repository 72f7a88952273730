#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace gwchi2 {

/// The random numbers of one trial, from the counter-based generator Philox4x32-10.
///
/// A draw is a pure function of (seed, owner, trial, purpose, position). So it cannot depend on
/// the rank, the batch, or on what else was drawn.
/// Salmon, Moraes, Dror & Shaw, Proc. SC11 (2011).
class RandomStream {
 public:
  /// `owner` is a population's name, or another consumer's.
  RandomStream(std::uint64_t seed, std::string_view owner, std::uint64_t trial);

  /// Uniform in the open interval (0, 1).
  [[nodiscard]] double uniform(std::string_view purpose, std::uint32_t position = 0) const;

  /// Fills `words`, a multiple of `block_words` long. A longer request extends a shorter one.
  void fill(std::string_view purpose, std::span<std::uint32_t> words) const;

  static constexpr std::size_t block_words = 64;

 private:
  std::array<std::uint32_t, 2> key_{};
  std::uint64_t trial_;
};

}  // namespace gwchi2

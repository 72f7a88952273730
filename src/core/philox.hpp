#pragma once

#include <array>
#include <cstdint>

/// Philox4x32, the counter-based generator of Salmon, Moraes, Dror and Shaw (SC11, 2011).
namespace gwchi2::philox {

using Counter = std::array<std::uint32_t, 4>;
using Key = std::array<std::uint32_t, 2>;

inline constexpr std::uint32_t rounds = 10;

/// Round `number`, from 0.
[[nodiscard]] constexpr Counter after_round(const Counter& words, Key key, std::uint32_t number) {
  const std::uint64_t first = std::uint64_t{0xD2511F53} * words[0];
  const std::uint64_t second = std::uint64_t{0xCD9E8D57} * words[2];
  return {static_cast<std::uint32_t>(second >> 32U) ^ words[1] ^ (key[0] + number * 0x9E3779B9),
          static_cast<std::uint32_t>(second),
          static_cast<std::uint32_t>(first >> 32U) ^ words[3] ^ (key[1] + number * 0xBB67AE85),
          static_cast<std::uint32_t>(first)};
}

/// The 128 random bits that a key gives to a counter.
[[nodiscard]] constexpr Counter bits(Counter counter, Key key) {
  for (std::uint32_t number = 0; number < rounds; ++number)
    counter = after_round(counter, key, number);
  return counter;
}

}  // namespace gwchi2::philox

#include "core/random.hpp"

#include <algorithm>
#include <boost/crc.hpp>

#include "core/philox.hpp"

namespace gwchi2 {
namespace {

using philox::Counter;
using philox::Key;

std::uint32_t low_word(std::uint64_t value) { return static_cast<std::uint32_t>(value); }
std::uint32_t high_word(std::uint64_t value) { return static_cast<std::uint32_t>(value >> 32U); }

/// CRC-64/XZ: a hash that is the same on every platform.
std::uint64_t hash(std::string_view text) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true> crc;
  crc.process_bytes(text.data(), text.size());
  return crc.checksum();
}

Counter first_counter(std::string_view purpose, std::uint64_t trial) {
  return {{0, low_word(hash(purpose)), low_word(trial), high_word(trial)}};
}

// The loader picks a clone before the thread sanitizer has started, which crashes it.
#ifdef __SANITIZE_THREAD__
#define GWCHI2_NO_CLONES
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define GWCHI2_NO_CLONES
#endif
#endif

/// Laid out for the compiler to vectorise. Integer arithmetic is the same in every clone.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(GWCHI2_NO_CLONES)
__attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#endif
void fill_blocks(Counter first, Key key, std::uint32_t* words, std::size_t blocks) {
  constexpr std::uint32_t width = RandomStream::block_words / 4;
  const auto counter_at = [](const std::uint32_t* block, std::uint32_t i) {
    return Counter{{block[i], block[width + i], block[2 * width + i], block[3 * width + i]}};
  };
  const auto store = [](const Counter& bits, std::uint32_t* block, std::uint32_t i) {
    for (std::size_t word = 0; word < 4; ++word) block[word * width + i] = bits[word];
  };
  const auto each = [&](std::size_t begin, std::size_t end, const auto& step) {
    for (std::size_t block = begin; block < end; ++block) {
      for (std::uint32_t i = 0; i < width; ++i)
        step(words + block * RandomStream::block_words, block, i);
    }
  };

  // All ten rounds are one long chain. Two at a time, over many blocks, keep the processor busy.
  constexpr std::size_t blocks_at_once = 16;
  for (std::size_t begin = 0; begin < blocks; begin += blocks_at_once) {
    const std::size_t end = std::min(blocks, begin + blocks_at_once);
    each(begin, end, [&](std::uint32_t* place, std::size_t block, std::uint32_t i) {
      store({{static_cast<std::uint32_t>(block) * width + i, first[1], first[2], first[3]}}, place,
            i);
    });
    for (std::uint32_t round = 0; round < philox::rounds; round += 2) {
      each(begin, end, [&](std::uint32_t* place, std::size_t /*block*/, std::uint32_t i) {
        const Counter halfway = philox::after_round(counter_at(place, i), key, round);
        store(philox::after_round(halfway, key, round + 1), place, i);
      });
    }
  }
}

}  // namespace

RandomStream::RandomStream(std::uint64_t seed, std::string_view owner, std::uint64_t trial)
    : trial_(trial) {
  const std::uint64_t name = hash(owner);
  const Counter mixed =
      philox::bits({low_word(name), high_word(name), 0, 0}, {low_word(seed), high_word(seed)});
  key_ = {mixed[0], mixed[1]};
}

double RandomStream::uniform(std::string_view purpose, std::uint32_t position) const {
  Counter counter = first_counter(purpose, trial_);
  counter[0] = position;
  const Counter bits = philox::bits(counter, key_);
  const std::uint64_t mantissa = (std::uint64_t{bits[0]} << 20U) | (bits[1] >> 12U);
  return (static_cast<double>(mantissa) + 0.5) * 0x1p-52;
}

void RandomStream::fill(std::string_view purpose, std::span<std::uint32_t> words) const {
  fill_blocks(first_counter(purpose, trial_), key_, words.data(), words.size() / block_words);
}

}  // namespace gwchi2

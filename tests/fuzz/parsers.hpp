#pragma once

#include <span>
#include <string_view>

namespace gwchi2::test {

/// One of our parsers, as a fuzzer sees it. Its seeds and findings are in corpus/NAME/.
struct Parser {
  std::string_view name;

  /// Throws InputError for bytes that it refuses, and anything else for a broken promise.
  void (*read)(std::string_view bytes);

  /// Whether the bytes were accepted.
  bool survive(std::string_view bytes) const;
};

[[nodiscard]] std::span<const Parser> parsers();

}  // namespace gwchi2::test

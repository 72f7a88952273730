#pragma once

#include <optional>

#include "io/files.hpp"
#include "io/run/run_folder.hpp"

namespace gwchi2 {

/// Numbered pieces of set-up in a run folder, which any rank may add or look for at any time.
///
/// However many there are, they take two files, and a rank opens each once: one has the pieces end
/// to end, and the other their places. There is no lock. A piece that is torn, damaged, or lost
/// because two nodes wrote at once, is only not found.
class Shelf {
 public:
  /// `key` is a hash in hexadecimal. The folder must outlive it.
  Shelf(const RunFolder& folder, std::string_view key);

  [[nodiscard]] std::optional<std::string> find(std::uint64_t number) const;
  void add(std::uint64_t number, std::string_view piece);

 private:
  const RunFolder* folder_;
  File pieces_;
  File places_;
};

}  // namespace gwchi2

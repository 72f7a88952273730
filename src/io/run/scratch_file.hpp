#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <span>
#include <vector>

namespace gwchi2 {

/// An array on disk, for values that may not fit in memory. Its file has no name, so nothing is
/// left however the process ends. A call that fails throws std::system_error.
class ScratchFile {
 public:
  explicit ScratchFile(std::filesystem::path folder);

  /// `first` and `count` are in units of T, which must be a plain type.
  template <class T>
  void write(std::uint64_t first, std::span<const T> values) {
    stream_.seekp(static_cast<std::streamoff>(first * sizeof(T)));
    stream_.write(reinterpret_cast<const char*>(values.data()),
                  static_cast<std::streamsize>(values.size_bytes()));
    require_good();
  }

  template <class T>
  [[nodiscard]] std::vector<T> read(std::uint64_t first, std::uint64_t count) {
    std::vector<T> values(count);
    stream_.seekg(static_cast<std::streamoff>(first * sizeof(T)));
    stream_.read(reinterpret_cast<char*>(values.data()),
                 static_cast<std::streamsize>(count * sizeof(T)));
    require_good();
    return values;
  }

 private:
  void require_good() const;

  std::filesystem::path folder_;
  std::fstream stream_;
};

}  // namespace gwchi2

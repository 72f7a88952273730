#pragma once

#include <optional>
#include <string_view>

#include "io/hdf5/hdf5.hpp"

namespace gwchi2 {

/// The name and version that an HDF5 file of ours carries.
struct StoredFormat {
  std::string_view name;
  std::string_view version;  ///< MAJOR.MINOR
  hdf5::Checksum checksum = hdf5::Checksum::crc32;

  /// Notes those, and the program that wrote the file.
  void stamp(const hdf5::Group& root) const;

  [[nodiscard]] bool is_of(const hdf5::Group& root) const;
  /// The same for a file. Nothing if it cannot be opened as HDF5.
  [[nodiscard]] std::optional<bool> is_of(const std::filesystem::path& path) const;

  /// Throws an InputError that can follow "but", unless the file has this name and major version.
  /// `command` is the one that writes such files.
  void require_of(const hdf5::Group& root, std::string_view command) const;
};

/// Whether gwchi2 wrote the file, in any of its formats. Of a damaged file, its first bytes tell.
[[nodiscard]] bool was_written_by_gwchi2(const std::filesystem::path& path);

}  // namespace gwchi2

#pragma once

#include "chi2/probes/waveform_library.hpp"
#include "io/hdf5/hdf5.hpp"

namespace gwchi2 {

/// A user's HDF5 file with a matrix `waveforms`, which is read a few rows at a time. A fault is an
/// InputError that can follow "but".
class LibraryFile {
 public:
  LibraryFile(const hdf5::Group& root, Warnings& warnings);
  [[nodiscard]] static LibraryFile open(const std::filesystem::path& path, Warnings& warnings);

  [[nodiscard]] const LibraryHeader& header() const { return header_; }
  /// Empty if the file has none.
  [[nodiscard]] const std::vector<double>& snr() const { return snr_; }

  /// Calls step(first of the block, block) for the rows first <= n < end, a few megabytes at a
  /// time. They come from scaled_rows().
  void for_blocks(std::size_t first, std::size_t end,
                  const std::function<void(std::size_t, const Matrix<float>&)>& step) const;

 private:
  hdf5::Dataset matrix_;
  LibraryHeader header_;
  std::vector<double> snr_;
};

/// All the rows of such a file, or those that a compressed library holds.
[[nodiscard]] WaveformLibrary parse_library(std::string_view bytes, Warnings& warnings);

}  // namespace gwchi2

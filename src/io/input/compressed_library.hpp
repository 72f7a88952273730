#pragma once

#include "chi2/probes/waveform_library.hpp"
#include "io/hdf5/hdf5.hpp"

namespace gwchi2 {

/// What gwchi2 compress makes of a library: the truncated SVD of its whitened unit rows.
struct CompressedLibrary {
  static constexpr std::size_t max_vectors = 1000;
  static constexpr std::size_t max_sample = 2000;

  LibraryHeader header;  ///< the original's, with `whitened` and the band set
  std::string original_sha256;
  std::size_t usable_rows = 0;

  std::vector<double>
      singular_values;  ///< falling; over all of them, the squares sum to usable_rows
  /// The singular vectors, each as a sum of the original rows, and so as a series like them.
  RealMatrix vectors;

  /// Some rows picked at random, and each as a sum of the vectors. A test shifts each glitch in
  /// time by an amount of its own, which it cannot do with the vectors alone.
  std::vector<std::int64_t> sample_rows;
  RealMatrix coefficients;

  /// The scalar product in which the vectors are orthonormal.
  std::vector<double> frequency_hz;
  std::vector<double> weights;

  /// The share of the rows' energy that the vectors span.
  [[nodiscard]] double energy() const;
};

void write_compressed_library(const std::filesystem::path& path, const CompressedLibrary& library);

[[nodiscard]] bool is_compressed_library(const hdf5::Group& root);

/// The rows of its sample. A fault is an InputError that can follow "but".
[[nodiscard]] WaveformLibrary read_compressed_library(const hdf5::Group& root);

}  // namespace gwchi2

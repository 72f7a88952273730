#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "chi2/probes/probe_files.hpp"
#include "core/warnings.hpp"
#include "numeric/linalg/dense.hpp"

/// A library is a user's matrix of waveforms. Each row is a series in time, with t = 0 at its
/// middle sample.
namespace gwchi2 {

struct LibraryHeader {
  std::size_t rows = 0;
  std::size_t samples = 0;
  double sample_rate_hz = 0;
  std::optional<bool> whitened;  ///< if the file says
  double peak = 0;               ///< the greatest value in a few rows, as a hint of their units
  /// For a library that gwchi2 compress made: the band in which it stands for the original.
  std::optional<Interval> compressed_band_hz;

  [[nodiscard]] double duration_s() const { return static_cast<double>(samples) / sample_rate_hz; }

  /// Throws an InputError that can follow "but", unless the rows can be used on that grid.
  void require_fits(const Grid& grid) const;

  /// Whether to take the rows as whitened: as the user asks, or else as the file says, or else not.
  [[nodiscard]] bool is_whitened(std::optional<bool> asked, Warnings& warnings) const;
};

struct WaveformLibrary {
  static constexpr std::size_t max_values = 1 << 28;

  LibraryHeader header;
  Matrix<float> rows;           ///< from scaled_rows()
  std::vector<double> snr;      ///< empty if the file has none
  std::string original_sha256;  ///< of the file that it was compressed from, if it was
};

/// Rows of `samples` values, each scaled to a greatest modulus of 1, which single precision can
/// hold. A row with any value that is not finite becomes NaN throughout.
[[nodiscard]] Matrix<float> scaled_rows(std::span<const double> values, std::size_t samples);

enum class RowFault : std::uint8_t { none, not_finite, zero, outside_band };

/// The fault of each row. One is outside the band if under a millionth of its energy is within, or
/// if that share falls fourfold under a Hann window, and so has leaked from the row's cut ends.
[[nodiscard]] std::vector<RowFault> faults_of(const Matrix<float>& rows, double sample_rate_hz,
                                              Interval band_hz);

/// The rows with no fault. The others are counted in a warning, or in an InputError if they are
/// all.
[[nodiscard]] std::vector<std::size_t> usable_rows(std::span<const RowFault> faults,
                                                   Interval band_hz, Warnings& warnings);

/// Up to `count` of the rows, picked at random but always alike, in rising order.
[[nodiscard]] std::vector<std::size_t> sample_of(std::vector<std::size_t> rows, std::size_t count);

/// The keys of a population or a test that reads a library.
[[nodiscard]] Options library_options();

/// The library that those keys name.
struct NamedLibrary {
  std::shared_ptr<const WaveformLibrary> library;  ///< null if a key has a fault, or without a grid
  bool whitened = false;

  [[nodiscard]] static NamedLibrary read(OptionReader& keys, const Grid* grid, ProbeFiles& files);

  /// Its usable_rows() in a band. What is wrong with the others goes to `keys`.
  [[nodiscard]] std::vector<std::size_t> rows_within(Interval band_hz, OptionReader& keys) const;
};

}  // namespace gwchi2

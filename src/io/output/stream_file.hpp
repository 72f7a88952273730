#pragma once

#include <map>
#include <string>

#include "io/hdf5/hdf5_output.hpp"
#include "strain/welch.hpp"

namespace gwchi2 {

inline constexpr StoredFormat strain_format{"gwchi2-strain", "1.0"};

void write_gates(const ArrayWriter& group, const std::vector<Gate>& gates);

/// All that a file of conditioned or synthetic strain holds, but its samples.
struct StreamContents {
  struct Injections {
    std::vector<Column> columns;
    std::vector<double> rows;
  };

  std::string config;  ///< resolved
  std::string detector;
  Interval extent;
  double rate_hz;
  std::vector<Interval> good;
  SampledPsd psd;
  std::vector<Gate> gates;
  std::map<std::string, std::vector<Interval>> hardware_injections;  ///< by flag
  std::map<std::string, Injections> injections;                      ///< by population

  [[nodiscard]] std::uint64_t samples() const;
  /// No more than this is written.
  [[nodiscard]] std::uint64_t max_bytes() const;
};

/// Writes those in GWOSC's layout, and returns the dataset for the ranks to fill with samples.
[[nodiscard]] hdf5::Dataset start_stream_file(const ArrayWriter& root,
                                              const StreamContents& contents);

}  // namespace gwchi2

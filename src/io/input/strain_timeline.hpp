#pragma once

#include <memory>

#include "core/shared_work.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// Asks for only the start of long strain, to estimate what all of it costs.
struct StrainSample {
  /// One detector's files. Their seconds are those that the flags and the lists of segments allow.
  struct Source {
    double read_s = 0;
    double whole_s = 0;
    double cpu_s = 0;  ///< of reading that part, and of making any digest of it
    std::size_t digest_bytes = 0;

    [[nodiscard]] bool is_cut() const { return read_s < whole_s; }
    [[nodiscard]] double scale() const { return is_cut() ? whole_s / read_s : 1; }
  };

  double max_s = 0;             ///< about how much to read of each source
  std::vector<Source> sources;  ///< that have been opened
};

/// Joins files in any order into one stream, and looks through it for gaps. They may overlap where
/// their samples are equal. A second is good if its samples are finite and not all zero, and
/// the flags and the lists of segments allow it. Throws InputError, naming the file. With a
/// `sample`, the stream ends once it is that long.
[[nodiscard]] std::unique_ptr<StrainSource> open_strain(const StrainFiles& files, SharedWork& work,
                                                        StrainSample* sample = nullptr);

/// The detector that the files name, without reading their samples. Empty if they name none, or
/// have a fault for open_strain() to report.
[[nodiscard]] std::string detector_in(const StrainFiles& files);

}  // namespace gwchi2

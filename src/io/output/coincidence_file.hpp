#pragma once

#include "io/hdf5/hdf5_output.hpp"
#include "studies/coincidence/findings.hpp"

namespace gwchi2 {

/// What a search of several detectors adds to its file. docs/coincidence.md gives the layout.
struct CoincidenceContents {
  const SearchSpecs& specs;
  const LiveTimes& live;
  const CoincidenceFindings& findings;

  /// No more than this is written.
  [[nodiscard]] std::uint64_t max_bytes() const;
  void write(const ArrayWriter& root) const;
};

}  // namespace gwchi2

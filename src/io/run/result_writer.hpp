#pragma once

#include <span>
#include <vector>

#include "campaign/estimates.hpp"
#include "io/hdf5/hdf5_output.hpp"
#include "io/run/result_format.hpp"

namespace gwchi2 {

/// Writes a result file with parallel HDF5. Every rank makes the same calls, in the same order.
class ResultWriter {
 public:
  /// No more than this is written.
  [[nodiscard]] static std::uint64_t max_bytes(const CampaignSpec& spec,
                                               const Provenance& provenance,
                                               std::span<const Batch> quota);

  /// The spec must outlive the writer.
  ResultWriter(ArrayWriter root, const CampaignSpec& spec) : spec_(&spec), root_(std::move(root)) {}

  void write_provenance(const Provenance& provenance) const;

  /// Makes the columns for `trials`, in the order of their RowLayout, for the ranks to fill.
  [[nodiscard]] ColumnWriter make_columns(const Batch& trials) const;

  void write_estimates(const Estimates& estimates) const;
  void write_timing(const Timing& timing) const;

 private:
  const CampaignSpec* spec_;
  ArrayWriter root_;
};

}  // namespace gwchi2

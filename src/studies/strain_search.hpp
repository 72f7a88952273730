#pragma once

#include <deque>

#include "studies/epoch_filter.hpp"

namespace gwchi2 {

/// What a search's output says of one epoch.
struct EpochRecord {
  std::vector<double> frequency_hz;
  std::vector<double> psd_per_hz;
  std::vector<Gate> gates;  ///< those of gate_sigmas
  Warnings warnings;

  void serialize(auto& archive) { archive(frequency_hz, psd_per_hz, gates, warnings); }
};

/// Computes rows from the epochs of strain. A rank must set up every epoch that it works on, so
/// batches are large: about four for each rank. In a long search a batch is a whole epoch.
class EpochRowMaker : public RowMaker {
 public:
  [[nodiscard]] std::uint64_t min_batch(std::span<const Batch> missing, int ranks) const override {
    if (ranks == 1 || missing.size() == 1) return max_lanes;
    return (1 + trials_in(missing) / (4 * max_lanes * ranks)) * max_lanes;
  }
};

/// Searches any segments of any of the detectors.
class StrainSearch : public EpochRowMaker {
 public:
  /// Both must outlive it. The records of epochs are kept through `saved`.
  StrainSearch(std::deque<EpochFilter>& detectors, SharedWork& saved)
      : detectors_(&detectors), saved_(&saved) {}

  /// Sets up the first epoch of each detector that has segments missing. All ranks share that work,
  /// which must outlive the filters.
  void prepare(std::span<const Batch> missing, SharedWork& work, Faults& faults);

  /// For segments of one epoch.
  [[nodiscard]] std::vector<double> rows(const Batch& batch) override;
  [[nodiscard]] bool is_ragged(std::uint64_t population) const override { return population > 0; }

  EpochRecord record(EpochFilter& detector, std::size_t epoch);

 private:
  std::deque<EpochFilter>* detectors_;
  SharedWork* saved_;
};

}  // namespace gwchi2

#pragma once

#include <optional>
#include <vector>

#include "search/fast/candidate.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {

/// Finds a template's peaks exactly, by measuring the points of its candidates.
class PeakFinder {
 public:
  /// The bank must outlive this.
  explicit PeakFinder(const Bank& bank) : bank_(&bank) {}

  [[nodiscard]] const Bank& bank() const { return *bank_; }

  /// Adds the needed peaks of h to the findings, the loudest first. It searches h by brute force if
  /// that is cheaper, or if a measured SNR shows that a margin was exceeded.
  void add_peaks(const Segment& segment, const Template& h, const TemplateCandidates& candidates,
                 Findings& findings);

  [[nodiscard]] ReferenceEngine& brute_force();

 private:
  const Bank* bank_;
  std::optional<ReferenceEngine> brute_force_;  // made when it is first needed
  // Working memory:
  std::vector<std::optional<Trigger>> tops_;
  std::vector<Trigger> peaks_;
};

}  // namespace gwchi2

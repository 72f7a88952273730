#pragma once

#include <optional>
#include <string>

#include "studies/rescore/given_trigger.hpp"

namespace gwchi2 {

/// Compares our SNR with that of one file's triggers. The two differ a little, since each pipeline
/// estimates its own PSD. They differ a lot if they filtered other strain, or with other templates.
class SnrAgreement {
 public:
  /// `triggers` is the number in the file.
  explicit SnrAgreement(std::uint64_t triggers) : triggers_(triggers) {}

  /// Triggers must come in the order of their segments.
  void add(const GivenTrigger& given, double our_snr);

  /// The reason to refuse the file, to follow its name, once enough of it has been seen.
  [[nodiscard]] std::optional<std::string> refusal() const;
  /// Likewise, what is doubtful about it.
  [[nodiscard]] std::optional<std::string> warning() const;

  /// The sum of our SNRs over that of the file's. There must be a trigger.
  [[nodiscard]] double ratio() const { return our_sum_ / given_sum_; }

 private:
  [[nodiscard]] std::string worst_text() const;

  std::uint64_t triggers_;
  std::uint64_t seen_ = 0;
  std::uint64_t far_off_ = 0;
  std::uint64_t segments_ = 0;
  std::uint64_t last_segment_ = 0;
  double our_sum_ = 0;
  double given_sum_ = 0;
  GivenTrigger worst_;    // of those that are far off
  double worst_snr_ = 0;  // ours there
};

}  // namespace gwchi2

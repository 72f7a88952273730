#pragma once

#include <optional>
#include <vector>

#include "chi2/family.hpp"

namespace gwchi2 {

[[nodiscard]] const std::vector<Family>& families();

/// The keys that every [chi2.LABEL] section takes.
[[nodiscard]] const Options& shared_test_options();

/// A [chi2.LABEL] section, read but not yet built.
struct TestSpec {
  Section section;
  std::string_view family;
  bool chi2_distributed;
  FibreOptions options;
  Builder builder;

  [[nodiscard]] const std::string& label() const { return section.label; }

  /// Null if it adds a fault.
  [[nodiscard]] std::unique_ptr<Discriminator> build(const Bank& bank, SharedWork& work,
                                                     Faults& faults) const;
};

[[nodiscard]] std::optional<TestSpec> read_test(Section& section, Faults& faults);

}  // namespace gwchi2

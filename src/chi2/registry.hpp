#pragma once

#include <memory>
#include <optional>
#include <span>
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
  bool is_fibre;
  bool chi2_distributed;
  FibreOptions options;
  Builder builder;
  bool learns;

  [[nodiscard]] const std::string& label() const { return section.label; }
};

/// The config's tests. One that adds a fault is left out.
[[nodiscard]] std::vector<TestSpec> read_tests(Config& config, const Surroundings& surroundings,
                                               Faults& faults,
                                               const std::vector<Family>& known = families());

using Statistics = std::vector<std::unique_ptr<Statistic>>;

/// In the order of `specs`. One that adds a fault is null, and any fault is thrown before a test
/// starts to learn. The bank and the work must outlive them.
[[nodiscard]] Statistics build_tests(std::span<const TestSpec> specs, const Bank& bank,
                                     SharedWork& work, Faults& faults,
                                     Training* training = nullptr);

}  // namespace gwchi2

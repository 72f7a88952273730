#pragma once

#include <vector>

#include "chi2/family.hpp"
#include "chi2/network/network_statistic.hpp"

namespace gwchi2 {

[[nodiscard]] const std::vector<Family>& families();

/// The keys that every [chi2.LABEL] section takes.
[[nodiscard]] Options shared_test_options();

/// A [chi2.LABEL] section, read but not yet built.
struct TestSpec {
  Section section;
  std::string_view family;
  bool is_fibre;
  bool chi2_distributed;
  FibreOptions options;
  Builder builder;
  Stage stage = Stage::alone;
  NetworkBuilder network_builder = {};
  std::string_view variant = "fibre";
  TestMemory memory = {};

  [[nodiscard]] const std::string& label() const { return section.label; }
};

/// The config's tests. One that adds a fault is left out. The manual's example family is tested
/// by adding it to `known`.
[[nodiscard]] std::vector<TestSpec> read_tests(Config& config, const ConfigContext& context,
                                               Faults& faults,
                                               const std::vector<Family>& known = families());

}  // namespace gwchi2

#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "chi2/family.hpp"
#include "chi2/network_statistic.hpp"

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
  bool learns = false;
  NetworkBuilder network_builder = {};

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

using NetworkStatistics = std::vector<std::unique_ptr<NetworkStatistic>>;

/// The same for tests that were read in a network. One that learns does so once, in the mean space.
/// It is then left at its position in `learnt`, which is otherwise null and must outlive the rest.
[[nodiscard]] NetworkStatistics build_tests(std::span<const TestSpec> specs,
                                            const NetworkBank& bank, SharedWork& work,
                                            Faults& faults, Training& training, Statistics& learnt);

}  // namespace gwchi2

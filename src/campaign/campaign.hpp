#pragma once

#include <memory>
#include <vector>

#include "campaign/spec.hpp"
#include "chi2/assembly.hpp"

namespace gwchi2 {

/// All that defines a campaign's rows. It is immutable, so a trial's row depends only on the
/// config, the population and the trial's index.
class Campaign {
 public:
  /// The spec's bank must have its rows. Throws InputError for what does not suit them. `work`
  /// must outlive the campaign.
  Campaign(CampaignSpec spec, SharedWork& work, Faults& faults);

  Campaign(const Campaign&) = delete;  // the tests refer to the bank
  Campaign& operator=(const Campaign&) = delete;
  ~Campaign() = default;

  [[nodiscard]] const CampaignSpec& spec() const { return spec_; }
  [[nodiscard]] const DataSpace& space() const { return bank_.space(); }
  [[nodiscard]] const Bank& bank() const { return bank_; }

  /// In the order of spec().tests. In a network, all are null but those that have learnt.
  [[nodiscard]] const Statistics& tests() const { return tests_; }

  /// Null and empty, unless there is a network. Then bank() and space() are the mean ones.
  [[nodiscard]] const NetworkBank* network_bank() const { return network_bank_.get(); }
  [[nodiscard]] const NetworkStatistics& network_tests() const { return network_tests_; }

  /// The number of samples that a trial's data need: nothing looks past them.
  [[nodiscard]] std::size_t reach() const { return reach_; }

 private:
  CampaignSpec spec_;
  Bank bank_;
  Statistics tests_;
  std::unique_ptr<NetworkBank> network_bank_;
  NetworkStatistics network_tests_;
  std::size_t reach_;
};

}  // namespace gwchi2

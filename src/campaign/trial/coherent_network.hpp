#pragma once

#include "campaign/trial/observatory.hpp"
#include "chi2/assembly.hpp"

namespace gwchi2 {

/// Detectors that are searched coherently.
///
/// A trial's data are made as they are once each detector's delay from the trial's sky position is
/// taken out. The detectors' noise is independent, so it needs no shifting.
class CoherentNetwork : public Observatory {
 public:
  /// `bank` is in the network's mean space. It, the spec and the work must outlive this. Do not use
  /// it if it added a fault.
  CoherentNetwork(const CampaignSpec& spec, const Bank& bank, SharedWork& work, Training& training,
                  Faults& faults)
      : spec_(&spec),
        bank_(*spec.data.network, bank),
        tests_(build_tests(spec.tests, bank_, work, faults, training, learnt_)) {}

  [[nodiscard]] std::unique_ptr<BatchSearch> make_search(const EngineKind& engine,
                                                         SharedWork& work) const override;
  [[nodiscard]] const TunedFibres* tuned_fibres(std::size_t test) const override {
    return fibres_of(learnt_[test].get());
  }

  [[nodiscard]] const NetworkBank& bank() const { return bank_; }
  /// In the order of the spec's.
  [[nodiscard]] const NetworkStatistics& tests() const { return tests_; }

 private:
  const CampaignSpec* spec_;
  NetworkBank bank_;
  Statistics learnt_;  // owns the fibres of tuned tests, which the detectors share
  NetworkStatistics tests_;
};

}  // namespace gwchi2

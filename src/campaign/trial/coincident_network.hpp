#pragma once

#include <deque>

#include "campaign/trial/campaign_training.hpp"
#include "campaign/trial/detector_work.hpp"
#include "campaign/trial/observatory.hpp"
#include "campaign/trial/partner_pool.hpp"
#include "search/coherent/network_bank.hpp"

namespace gwchi2 {

/// Detectors that are each searched by themselves, and whose triggers are ranked in coincidence.
///
/// Whatever learns does so once, in the mean curve. Every test and ranking is then built in each
/// detector's own noise, as in a search of strain.
class CoincidentNetwork : public Observatory {
 public:
  /// `bank` is in the network's mean space. It, the spec and the work must outlive this. Throws any
  /// fault.
  CoincidentNetwork(const CampaignSpec& spec, const Bank& bank, SharedWork& work,
                    CampaignTraining& training, Faults& faults);

  [[nodiscard]] std::unique_ptr<BatchSearch> make_search(const EngineKind& engine,
                                                         SharedWork& work) const override;
  [[nodiscard]] const TunedFibres* tuned_fibres(std::size_t test) const override {
    return fibres_of(in_mean_.tests[test].get());
  }
  [[nodiscard]] std::span<const Ranking> rankings() const override { return in_mean_.rankings; }

  [[nodiscard]] const NetworkBank& bank() const { return bank_; }
  /// The tests and the rankings of detector d.
  [[nodiscard]] const BuiltRankings& in(std::size_t d) const { return *in_detectors_[d]; }
  [[nodiscard]] const PartnerPool& pool() const { return pool_.value(); }

 private:
  const BuiltRankings& build_in(std::size_t d, SharedWork& work, Training& training,
                                Faults& faults);
  [[nodiscard]] std::vector<DetectorEvent> search_partners(SharedWork& work) const;

  const CampaignSpec* spec_;
  NetworkBank bank_;
  BuiltRankings in_mean_;
  std::deque<DetectorWork> works_;
  std::deque<BuiltRankings> owned_;  // detectors with the same noise share one
  std::vector<const BuiltRankings*> in_detectors_;
  std::optional<PartnerPool> pool_;
};

}  // namespace gwchi2

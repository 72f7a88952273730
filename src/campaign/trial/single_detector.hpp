#pragma once

#include "campaign/trial/campaign_training.hpp"
#include "campaign/trial/observatory.hpp"

namespace gwchi2 {

/// One detector. A network of one would give the same rows, but take twice as long.
class SingleDetector : public Observatory {
 public:
  /// The spec, the bank and the work must outlive it. Do not use it if it added a fault.
  SingleDetector(const CampaignSpec& spec, const Bank& bank, SharedWork& work,
                 CampaignTraining& training, Faults& faults);

  [[nodiscard]] std::unique_ptr<BatchSearch> make_search(const EngineKind& engine,
                                                         SharedWork& work) const override;
  [[nodiscard]] const TunedFibres* tuned_fibres(std::size_t test) const override {
    return fibres_of(built_.tests[test].get());
  }
  [[nodiscard]] std::span<const Ranking> rankings() const override { return built_.rankings; }

  /// In the order of the spec's.
  [[nodiscard]] std::span<const std::unique_ptr<Statistic>> tests() const {
    return std::span(built_.tests).first(spec_->tests.size());
  }

 private:
  const CampaignSpec* spec_;
  const Bank* bank_;
  BuiltRankings built_;
};

/// One detector's data, with the template and the tests' fibres at the outcome's trigger.
[[nodiscard]] Replay replay_in_detector(const Bank& bank,
                                        std::span<const std::unique_ptr<Statistic>> tests,
                                        const Outcome& outcome, Vector data);

/// Makes what one detector records in a trial. A thread needs its own.
class SegmentMaker {
 public:
  /// Both must outlive it.
  SegmentMaker(const CampaignSpec& spec, const Bank& bank) : spec_(&spec), bank_(&bank) {}

  /// The first `size` samples of the data, and of the injection alone.
  [[nodiscard]] Segment segment(const Population& population, const Outcome& outcome,
                                std::size_t size);
  [[nodiscard]] Vector transient(const Population& population, const Outcome& outcome,
                                 std::size_t size) const;

 private:
  const CampaignSpec* spec_;
  const Bank* bank_;
  std::optional<InverseFft> strain_fft_;
};

}  // namespace gwchi2

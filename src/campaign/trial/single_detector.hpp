#pragma once

#include "campaign/trial/observatory.hpp"
#include "chi2/assembly.hpp"

namespace gwchi2 {

/// One detector. A network of one would give the same rows, but take twice as long.
class SingleDetector : public Observatory {
 public:
  /// The spec, the bank and the work must outlive it. Do not use it if it added a fault.
  SingleDetector(const CampaignSpec& spec, const Bank& bank, SharedWork& work, Training& training,
                 Faults& faults);

  [[nodiscard]] std::unique_ptr<BatchSearch> make_search(const EngineKind& engine,
                                                         SharedWork& work) const override;
  [[nodiscard]] const TunedFibres* tuned_fibres(std::size_t test) const override {
    return fibres_of(tests_[test].get());
  }

  /// In the order of the spec's.
  [[nodiscard]] std::span<const std::unique_ptr<Statistic>> tests() const {
    return std::span(tests_).first(spec_->tests.size());
  }

 private:
  const CampaignSpec* spec_;
  const Bank* bank_;
  Statistics tests_;  // the spec's, and then the rankings' own
};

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

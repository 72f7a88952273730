#pragma once

#include "strain/psd_variation.hpp"
#include "studies/search_plan.hpp"

namespace gwchi2 {

/// One detector's strain, ready to be filtered and tested. It holds one epoch at a time: the
/// conditioned strain, and the bank, the tests and the rankings in its noise.
class EpochFilter {
 public:
  /// Both must outlive it.
  EpochFilter(const StrainSearchSpec& spec, const SearchPlan& plan) : spec_(&spec), plan_(&plan) {}

  [[nodiscard]] const StrainSearchSpec& spec() const { return *spec_; }
  [[nodiscard]] const SearchPlan& plan() const { return *plan_; }

  /// Reads and conditions an epoch's strain, unless it is loaded.
  const ConditionedStrain& condition(std::size_t epoch, SharedWork& work);
  const ConditionedStrain& condition(std::size_t epoch) { return condition(epoch, alone_); }
  /// The same, and builds the rest. The spec's bank must have its rows by now, and the work must
  /// outlive this.
  void prepare(std::size_t epoch, SharedWork& work, Faults& faults);
  /// The same on this rank alone, and with no warnings.
  void prepare(std::size_t epoch);

  /// The whitened strain from 2 s before a time that is searched to 1 s after it.
  [[nodiscard]] TimeSeries whitened_around(double gps);
  /// Keeps that for the loudest trigger so far, so that its epoch need not be conditioned again.
  void keep_if_loudest(double snr, double gps);

  // The rest are for the epoch that is prepared.

  [[nodiscard]] const Bank& bank() const { return built_->bank; }
  [[nodiscard]] TriggerTester& tester() { return built_->tester; }
  /// It is made at the first call, through `work`.
  Engine& engine(SharedWork& work);
  [[nodiscard]] Engine& engine() { return engine(alone_); }
  /// A template's optimal SNR at 1 Mpc.
  [[nodiscard]] double sigma(std::size_t template_index);

  [[nodiscard]] Vector whitened(const SearchPlan::Segment& segment) const;
  /// 1 if the spec asks for none.
  [[nodiscard]] double psd_variation(const SearchPlan::Segment& segment, double gps) const;

  /// What a signal adds to a segment, if it arrives at about `gps`.
  struct Injected {
    Vector whitened;
    std::optional<PsdVariation> variation;  ///< of the strain and the signal together
  };
  [[nodiscard]] Injected injected(const SearchPlan::Segment& segment, TimeSeries signal,
                                  double gps);

 private:
  struct Built {
    Built(const StrainSearchSpec& spec, const TriggerRule& rule, const NoiseCurve& curve,
          SharedWork& work, Faults& faults);

    Bank bank;
    BuiltRankings rankings;
    TriggerTester tester;
    std::unique_ptr<Engine> engine;
    std::vector<double> sigmas;  ///< 0 until one is asked for
    // If the spec asks for the PSD's variation: its filter, and two results for each span.
    std::optional<WhiteningFilter> inspiral_filter;
    std::vector<TimeSeries> filtered;
    std::vector<PsdVariation> variations;
  };

  struct Loudest {
    double snr;
    double gps;
    TimeSeries whitened;
  };

  [[nodiscard]] Vector whitened_part(const TimeSeries& series, double start_gps) const;

  const StrainSearchSpec* spec_;
  const SearchPlan* plan_;
  SharedWork alone_;
  std::size_t epoch_ = 0;
  std::optional<ConditionedStrain> strain_;  // of that epoch
  std::optional<Built> built_;               // likewise
  std::optional<Loudest> loudest_;
};

}  // namespace gwchi2

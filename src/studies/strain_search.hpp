#pragma once

#include "ranking/trigger_tester.hpp"
#include "studies/search_plan.hpp"

namespace gwchi2 {

/// What a search's output says of one epoch.
struct EpochRecord {
  std::vector<double> frequency_hz;
  std::vector<double> psd_per_hz;
  std::vector<Gate> gates;  ///< those of gate_sigmas
  Warnings warnings;

  void serialize(auto& archive) { archive(frequency_hz, psd_per_hz, gates, warnings); }
};

/// Searches any of a plan's segments. It holds one epoch at a time, which it conditions and sets
/// the bank and the tests up for when it first needs it.
class StrainSearch : public RowMaker {
 public:
  /// All three must outlive it. The records of epochs are kept through `saved`.
  StrainSearch(const StrainSearchSpec& spec, const SearchPlan& plan, SharedWork& saved)
      : spec_(&spec), plan_(&plan), saved_(&saved) {}

  /// Reads and conditions an epoch's strain, unless it is loaded, and returns its noise curve.
  const NoiseCurve& condition(std::size_t epoch, SharedWork& work);
  /// The same, and builds the bank, the tests, the rankings and the engine in that noise. The
  /// spec's bank must have its rows by now, and the work must outlive this.
  void prepare(std::size_t epoch, SharedWork& work, Faults& faults);

  /// For segments of one epoch.
  [[nodiscard]] std::vector<double> rows(const Batch& batch) override;

  /// A rank must set up every epoch that it works on, so batches are large: about four for each
  /// rank. In a long search a batch is a whole epoch.
  [[nodiscard]] std::uint64_t min_batch(std::span<const Batch> missing, int ranks) const override {
    if (ranks == 1 || missing.size() == 1) return max_lanes;
    return (1 + trials_in(missing) / (4 * max_lanes * ranks)) * max_lanes;
  }

  EpochRecord record(std::size_t epoch);
  /// The whitened strain from 2 s before a trigger to 1 s after it.
  [[nodiscard]] TimeSeries whitened_around(double gps);

 private:
  struct Filter {
    Filter(const StrainSearchSpec& spec, const TriggerRule& rule, const NoiseCurve& curve,
           SharedWork& work, Faults& faults);

    Bank bank;
    BuiltRankings built;
    TriggerTester tester;
    std::unique_ptr<Engine> engine;
  };

  [[nodiscard]] Vector whitened(const SearchPlan::Segment& segment) const;
  /// Nothing if it lies past the end of the segment's span.
  [[nodiscard]] std::optional<double> gps_of(const SearchPlan::Segment& segment,
                                             const Trigger& trigger) const;
  /// The best of all templates' triggers: by segment, then by cell, then by ranking.
  [[nodiscard]] std::vector<RankingOutcome> ranked_in_each(
      std::span<const SearchPlan::Segment> segments, std::span<const Segment> data);
  /// Appends the columns of one cell.
  void append_cell(const SearchPlan::Segment& segment, const Vector& data, Trigger loudest,
                   std::span<const RankingOutcome> ranked, std::vector<double>& rows);

  const StrainSearchSpec* spec_;
  const SearchPlan* plan_;
  SharedWork* saved_;
  SharedWork alone_;
  std::size_t epoch_ = 0;
  std::optional<ConditionedStrain> strain_;  // of that epoch
  std::optional<Filter> filter_;             // likewise
};

}  // namespace gwchi2

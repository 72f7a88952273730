#pragma once

#include "studies/epoch_filter.hpp"
#include "studies/rescore/given_trigger.hpp"

namespace gwchi2 {

/// The columns that rescoring adds to a file, under their names there.
struct RescoreLayout : ColumnTable<TestedTrigger> {
  static constexpr const char* snr_name = "gwchi2_snr";
  static constexpr std::size_t snr = 0;
  static constexpr std::size_t first_ranking = 1;

  explicit RescoreLayout(const StrainSearchSpec& spec);
};

/// Evaluates the tests and the rankings at given triggers in one detector's strain. It uses the
/// segments of a search, so a trigger that gwchi2 search finds has the same values here.
class Rescorer {
 public:
  /// The spec must outlive it. Throws InputError if the strain is too short for a PSD.
  explicit Rescorer(const StrainSearchSpec& spec);
  Rescorer(const Rescorer&) = delete;  // the filter refers to the plan
  Rescorer& operator=(const Rescorer&) = delete;
  ~Rescorer() = default;

  [[nodiscard]] const StrainSearchSpec& spec() const { return filter_.spec(); }
  [[nodiscard]] const SearchPlan& plan() const { return plan_; }
  [[nodiscard]] const RescoreLayout& layout() const { return layout_; }

  /// The segment that has a time among its trigger times, if any has.
  [[nodiscard]] std::optional<std::size_t> segment_of(double gps) const;

  /// Appends the trigger's row. Triggers should come in the order of their segments, for then each
  /// is whitened once. `faults` gets the warnings about the strain and the tests.
  void append(const GivenTrigger& given, std::vector<double>& rows, Faults& faults);

 private:
  /// Ours, or the trigger's own unless the config has the key strain.psd_variation.
  [[nodiscard]] double psd_variation(const GivenTrigger& given) const;

  SearchPlan plan_;
  RescoreLayout layout_;
  SharedWork alone_;
  EpochFilter filter_;
  std::optional<std::size_t> segment_;
  Vector whitened_;  // of that segment
};

}  // namespace gwchi2

#pragma once

#include <deque>

#include "campaign/sensitivity/resampling.hpp"

namespace gwchi2 {

/// By population. Those that are not weighed have none.
using Resamplings = std::deque<std::optional<Resampling>>;

/// The false alarms that the trials of the background stand for. In one detector a trial has one.
/// In a coincident campaign it has its coincidences by chance, each with one or two partners.
class FalseAlarms {
 public:
  struct Alarm {
    double value;
    double per_year;
    std::array<std::int64_t, 2> partners{Accidental::no_partner, Accidental::no_partner};
  };
  /// Calls add(sum, term) for each term that an alarm has.
  using Terms = std::function<void(const Alarm& alarm, const Resampling::Add& add)>;

  /// The spec must have a sensitivity. All three must outlive this.
  FalseAlarms(const CampaignSpec& spec, const Resamplings& resamplings, SharedRows& rows);

  void visit(std::size_t population, Row row, std::size_t ranking,
             const std::function<void(const Alarm&)>& visitor) const;

  /// Over the whole background, a row for each of `count` sums. Column 0 has the sum itself, and
  /// the others its replicates, which also resample the partners. Every process must call it.
  [[nodiscard]] RealMatrix sums(std::size_t ranking, std::size_t count, const Terms& terms) const;

  /// For each population, the false alarms that one of its loud events makes for each time that it
  /// comes in a detector. That is 1 in a single detector. Every process must call it.
  [[nodiscard]] std::vector<double> alarms_per_event() const;

 private:
  /// The population and the trial of a partner.
  [[nodiscard]] std::pair<std::size_t, std::size_t> partner_of(std::int64_t partner) const;
  /// The events a year that a trial stands for.
  [[nodiscard]] double events_per_year(std::size_t population, Row row) const;

  const CampaignSpec* spec_;
  const Resamplings* resamplings_;
  SharedRows* rows_;
  std::vector<std::vector<std::vector<std::size_t>>> partner_slots_;  // by population and trial
};

}  // namespace gwchi2

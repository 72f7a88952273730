#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "campaign/estimate/cuts.hpp"
#include "campaign/estimate/groupings.hpp"
#include "numeric/proportion.hpp"

namespace gwchi2 {

/// Sums over one population's trials of the chance that each triggers, and that it is blocked too.
///
/// In noise the chances are 0 or 1, and the intervals are binomial. Without noise, SNR and chi^2
/// scale with the amplitude and its square, so the chances are exact integrals over its prior; the
/// intervals then come from the scatter between scrambles of the Sobol points. Trials with a
/// Dependence are also summed by group, and the scatter between the groups widens the intervals.
class Tally {
 public:
  /// One threshold on one test.
  struct Rule {
    std::size_t test;
    Threshold threshold;
  };

  Tally(const CampaignSpec& spec, std::size_t population, std::span<const Rule> rules,
        SharedRows& rows);

  [[nodiscard]] std::uint64_t trials() const { return total(of_trials); }

  /// The trials that triggered at the amplitude that they drew.
  [[nodiscard]] std::uint64_t triggers() const { return total(of_triggers); }

  [[nodiscard]] bool can_trigger() const { return total(of_trigger_chance) > 0; }

  /// Whether an interval allows for the trials' Dependence, which more trials would not lessen.
  enum class Groups : std::uint8_t { allowed_for, ignored };

  /// These need trials, and the last needs can_trigger().
  [[nodiscard]] Proportion p_t(Groups groups = Groups::allowed_for) const {
    return share(of_trigger_chance, of_certainty, trials(), groups);
  }
  [[nodiscard]] Proportion p_b(std::size_t rule, Groups groups = Groups::allowed_for) const {
    return share(of_first_rule + rule, of_certainty, trials(), groups);
  }
  [[nodiscard]] Proportion ratio(std::size_t rule, Groups groups = Groups::allowed_for) const {
    return share(of_first_rule + rule, of_trigger_chance, total(of_possible_triggers), groups);
  }

 private:
  enum Sum : std::uint8_t {
    of_trials,
    of_triggers,
    of_possible_triggers,
    of_certainty,
    of_trigger_chance,
    of_first_rule,
  };

  /// Each sum is kept once for each replicate, and once for each group of each grouping.
  struct Slots {
    std::size_t first;
    std::size_t count;
    double variance_factor = 1;
  };

  [[nodiscard]] std::span<const std::uint64_t> in(Slots slots, std::size_t sum) const {
    return std::span(sums_).subspan(sum * slot_count_ + slots.first, slots.count);
  }
  [[nodiscard]] std::uint64_t total(std::size_t sum) const;
  [[nodiscard]] Proportion share(std::size_t part, std::size_t whole, std::uint64_t rows,
                                 Groups groups) const;
  [[nodiscard]] Proportion independent_share(std::size_t part, std::size_t whole,
                                             std::uint64_t rows) const;

  Slots replicates_;
  std::vector<Slots> groups_;
  std::size_t slot_count_;
  std::vector<std::uint64_t> sums_;
};

}  // namespace gwchi2

#include "campaign/estimate/tally.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gwchi2 {
namespace {

/// Chances are summed in whole units of 2^-30, which leaves room for the most trials allowed.
std::uint64_t in_units(double chance) {
  return static_cast<std::uint64_t>(std::llround(chance * 0x1p30));
}

}  // namespace

Tally::Tally(const CampaignSpec& spec, std::size_t population, std::span<const Rule> rules,
             SharedRows& rows)
    : replicates_{0, spec.populations[population].is_noisy() ? 1 : Population::scrambles},
      slot_count_(replicates_.count) {
  const Population& drawn = spec.populations[population];
  const RowLayout layout(spec, population);
  const std::vector<Grouping> groupings = groupings_of(Dependence(spec, drawn), layout);
  for (const Grouping& grouping : groupings) {
    groups_.push_back({slot_count_, grouping.count, grouping.variance_factor});
    slot_count_ += grouping.count;
  }
  sums_.resize((of_first_rule + rules.size()) * slot_count_);
  std::vector<std::size_t> slots(1 + groupings.size());
  const auto add = [&](std::size_t sum, std::uint64_t term) {
    for (const std::size_t slot : slots) sums_[sum * slot_count_ + slot] += term;
  };
  const double threshold = spec.search.snr_threshold;

  rows.visit(population, [&](std::uint64_t trial, Row row) {
    const double snr = RowLayout::snr(row);
    const bool integrates = drawn.integrates_loudness() && snr > 0;
    const auto chance_above = [&](double scale) {
      return in_units(drawn.prior.loudness.prior().survival(std::max(scale, threshold / snr) *
                                                            layout.loudness(row)));
    };
    const std::uint64_t triggers = integrates ? chance_above(0) : in_units(snr > threshold ? 1 : 0);

    slots[0] = trial % replicates_.count;
    for (std::size_t i = 0; i < groupings.size(); ++i)
      slots[i + 1] = groups_[i].first + groupings[i].group_of(row);
    add(of_trials, 1);
    add(of_certainty, in_units(1));
    if (snr > threshold) add(of_triggers, 1);
    if (triggers == 0) return;
    add(of_possible_triggers, 1);
    add(of_trigger_chance, triggers);
    for (std::size_t i = 0; i < rules.size(); ++i) {
      const Chi2 chi2 = RowLayout::chi2(row, rules[i].test);
      add(of_first_rule + i, integrates
                                 ? chance_above(rules[i].threshold.min_blocked_scale(snr, chi2))
                                 : in_units(rules[i].threshold.blocks(snr, chi2) ? 1 : 0));
    }
  });
  rows.sum(sums_);
}

std::uint64_t Tally::total(std::size_t sum) const {
  const auto of_replicates = in(replicates_, sum);
  return std::accumulate(of_replicates.begin(), of_replicates.end(), std::uint64_t{0});
}

Proportion Tally::share(std::size_t part, std::size_t whole, std::uint64_t rows,
                        Groups groups) const {
  const auto [value, own] = independent_share(part, whole, rows);
  if (groups == Groups::ignored || groups_.empty()) return {value, own};

  // Each grouping adds what its variance has over that of independent trials.
  const double if_independent =
      replicates_.count == 1 ? value * (1 - value) / static_cast<double>(rows) : 0;
  double variance = if_independent;
  double effective_groups = std::numeric_limits<double>::infinity();
  for (const Slots& slots : groups_) {
    const auto all = static_cast<double>(total(whole));
    double residuals = 0;
    double weights = 0;
    for (std::size_t group = 0; group < slots.count; ++group) {
      const double weight = static_cast<double>(in(slots, whole)[group]) / all;
      residuals += std::pow(static_cast<double>(in(slots, part)[group]) / all - value * weight, 2);
      weights += weight * weight;
    }
    variance += slots.variance_factor * std::max(residuals - if_independent, 0.0);
    effective_groups = std::min(effective_groups, 1 / weights);
  }
  const auto [low, high] = interval_of_groups(value, variance, effective_groups);
  return {value, {std::min(own.low, low), std::max(own.high, high)}};
}

Proportion Tally::independent_share(std::size_t part, std::size_t whole, std::uint64_t rows) const {
  if (replicates_.count == 1) return proportion(total(part) / in_units(1), rows);
  // Scrambles that all give 0, or all 1, show no scatter. The rows' number still limits what is
  // known.
  if (total(part) == 0) return proportion(0, rows);
  if (total(part) == total(whole)) return proportion(rows, rows);

  std::vector<double> parts;
  std::vector<double> wholes;
  for (std::size_t replicate = 0; replicate < replicates_.count; ++replicate) {
    if (in(replicates_, of_trials)[replicate] == 0) continue;
    parts.push_back(static_cast<double>(in(replicates_, part)[replicate]));
    wholes.push_back(static_cast<double>(in(replicates_, whole)[replicate]));
  }
  return proportion_of_replicates(parts, wholes);
}

}  // namespace gwchi2

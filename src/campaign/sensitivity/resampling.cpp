#include "campaign/sensitivity/resampling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/random.hpp"

namespace gwchi2 {
namespace {

/// For groups of these sizes: how far each replicate's weights lie from 1. They keep the number of
/// trials as it is.
RealMatrix weight_changes(const RandomStream& random, std::span<const std::uint64_t> sizes) {
  constexpr std::size_t replicates = Resampling::replicates;
  const auto trials = static_cast<double>(std::reduce(sizes.begin(), sizes.end()));
  std::vector<std::uint32_t> words(replicates * sizes.size());
  random.fill("weights", words);
  RealMatrix changes(sizes.size(), replicates);
  for (std::size_t replicate = 0; replicate < replicates; ++replicate) {
    double weighted_trials = 0;
    for (std::size_t group = 0; group < sizes.size(); ++group) {
      const double uniform = (words[replicate * sizes.size() + group] + 0.5) * 0x1p-32;
      changes(group, replicate) = -std::log(uniform);
      weighted_trials += changes(group, replicate) * static_cast<double>(sizes[group]);
    }
    for (std::size_t group = 0; group < sizes.size(); ++group)
      changes(group, replicate) = changes(group, replicate) * trials / weighted_trials - 1;
  }
  return changes;
}

/// A bootstrap over g equal groups misses 2 / (g + 1) of the variance.
double share_of_variance_missed(std::span<const std::uint64_t> sizes, std::uint64_t trials) {
  double squares = 0;
  for (const std::uint64_t size : sizes)
    squares += std::pow(static_cast<double>(size) / static_cast<double>(trials), 2);
  return 2 / (1 / squares + 1);
}

}  // namespace

Resampling::Resampling(const CampaignSpec& spec, std::size_t population, SharedRows& rows)
    : population_(population),
      rows_(&rows),
      layout_(spec, population),
      groupings_(groupings_of(Dependence(spec, spec.populations[population]), layout_)),
      weights_((1 + groupings_.size()) * groups, 1 + replicates) {
  std::vector<std::uint64_t> sizes(weights_.rows());
  visit([&](Row /*row*/, std::span<const std::size_t> slots) {
    for (const std::size_t slot : slots) ++sizes[slot];
  });
  rows.sum(sizes);
  const auto sizes_in = [&](std::size_t grouping) {
    return std::span(sizes).subspan(grouping * groups, groups);
  };
  trials_ = std::reduce(sizes.begin(), sizes.begin() + groups);
  if (trials_ == 0) return;

  // A replicate is the sum, plus the change that each grouping's weights make. That by the trial's
  // number adds only the part of the trials' own scatter which the others miss.
  std::vector<double> variance_factors{groupings_.empty() ? 1.0 : 0.0};
  for (std::size_t i = 0; i < groupings_.size(); ++i) {
    variance_factors.push_back(groupings_[i].variance_factor);
    variance_factors[0] =
        std::max(variance_factors[0], share_of_variance_missed(sizes_in(i + 1), trials_));
  }
  for (std::size_t grouping = 0; grouping < variance_factors.size(); ++grouping) {
    const RandomStream random(spec.seed, "resampling\n" + spec.populations[population].name(),
                              grouping);
    const RealMatrix changes = weight_changes(random, sizes_in(grouping));
    const double own = grouping == 0 ? 1 : 0;
    for (std::size_t group = 0; group < groups; ++group) {
      double* row = &weights_(grouping * groups + group, 0);
      row[0] = own;
      for (std::size_t replicate = 0; replicate < replicates; ++replicate)
        row[1 + replicate] =
            own + std::sqrt(variance_factors[grouping]) * changes(group, replicate);
    }
  }
}

void Resampling::find_slots(std::uint64_t trial, Row row, std::span<std::size_t> slots) const {
  slots[0] = trial % groups;
  for (std::size_t i = 0; i < groupings_.size(); ++i)
    slots[i + 1] = (i + 1) * groups + groupings_[i].group_of(row) % groups;
}

std::vector<std::size_t> Resampling::slots_of(std::uint64_t trial) const {
  std::vector<std::size_t> slots(1 + groupings_.size());
  find_slots(trial, layout_.drawn_row(trial), slots);
  return slots;
}

void Resampling::visit(const std::function<void(Row, std::span<const std::size_t>)>& visit) const {
  std::vector<std::size_t> slots(1 + groupings_.size());
  rows_->visit(population_, [&](std::uint64_t trial, Row row) {
    find_slots(trial, row, slots);
    visit(row, slots);
  });
}

RealMatrix Resampling::sums(std::size_t count, const Terms& terms) const {
  ExactSums by_slot = empty_sums(count);
  std::span<const std::size_t> current;
  const Add add_term = [&](std::size_t sum, double term) { add(current, sum, term, by_slot); };
  visit([&](Row row, std::span<const std::size_t> slots) {
    current = slots;
    terms(row, add_term);
  });
  return replicated(count, by_slot);
}

RealMatrix Resampling::replicated(std::size_t count, ExactSums& by_slot) const {
  const std::size_t slot_count = weights_.rows();
  by_slot.reduce(*rows_);
  RealMatrix totals(count, 1 + replicates);
  for (std::size_t sum = 0; sum < count; ++sum) {
    double* total = &totals(sum, 0);
    for (std::size_t slot = 0; slot < slot_count; ++slot) {
      const double part = by_slot[sum * slot_count + slot];
      if (part == 0) continue;
      const std::span<const double> weights = weights_.row(slot);
      for (std::size_t column = 0; column <= replicates; ++column)
        total[column] += part * weights[column];
    }
  }
  return totals;
}

}  // namespace gwchi2

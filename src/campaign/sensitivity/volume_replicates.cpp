#include "campaign/sensitivity/volume_replicates.hpp"

#include <algorithm>
#include <cmath>

#include "campaign/estimate/order_statistics.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t middle_rung = 18;
constexpr std::size_t rungs = 2 * middle_rung + 1;

/// So that rounding does not decide where a whole number of trials has just the rate.
constexpr double slack = 1 + 1e-9;

/// A rung's rate over the middle one's. The steps grow from 2%, for a rate that is well measured,
/// up to a factor of 27, for one that rests on a few rows of a table.
double rung_factor(std::size_t rung) {
  if (rung == middle_rung) return 1;
  const double steps = static_cast<double>(rung) - middle_rung;
  return std::exp(std::copysign(0.02 * std::pow(1.35, std::abs(steps) - 1), steps));
}

/// Adds each rung's row to those after it in its ladder.
void accumulate_rungs(RealMatrix& sums) {
  for (std::size_t row = 0; row < sums.rows(); ++row) {
    for (std::size_t column = 0; row % rungs > 0 && column < sums.columns(); ++column)
      sums(row, column) += sums(row - 1, column);
  }
}

/// The bin of a value. The last one holds its upper edge.
std::optional<std::size_t> bin_among(std::span<const double> edges, double value) {
  constexpr double rounding = 1e-12;
  if (value < edges.front() * (1 - rounding) || value > edges.back() * (1 + rounding))
    return std::nullopt;
  const auto inner = edges.subspan(1, edges.size() - 2);
  return static_cast<std::size_t>(std::ranges::upper_bound(inner, value) - inner.begin());
}

/// Where one replicate's rates cross `wanted`, in rungs from the ladder's first.
double crossing(const RealMatrix& rates, std::size_t first, std::size_t column, double wanted) {
  std::size_t rung = 0;
  while (rung < rungs && rates(first + rung, column) <= wanted) ++rung;
  if (rung == 0) return 0;
  if (rung == rungs) return rungs - 1;
  const double below = rates(first + rung - 1, column);
  return static_cast<double>(rung - 1) + (wanted - below) / (rates(first + rung, column) - below);
}

}  // namespace

VolumeReplicates::VolumeReplicates(const CampaignSpec& spec, SharedRows& rows)
    : spec_(&spec),
      asked_(&*spec.sensitivity),
      resamplings_(spec.populations.size()),
      trials_(spec.populations.size()) {
  for (std::size_t index = 0; index < spec.populations.size(); ++index) {
    if (index == asked_->signals || std::ranges::count(asked_->background, index) > 0)
      trials_[index] = resamplings_[index].emplace(spec, index, rows).trials();
  }
  const RowLayout& layout = resamplings_[asked_->signals]->layout();
  const std::string frame = asked_->has_source_masses ? "_source_msun" : "_msun";
  volume_column_ = layout.injected("volume_gpc3");
  mass_columns_ = {layout.injected("mass1" + frame), layout.injected("mass2" + frame)};
  alarms_.emplace(spec, resamplings_, rows);
  weigh_sets();
  find_thresholds(rows);
}

template <class Visit>
void VolumeReplicates::for_sets_of(Row row, const Visit& visit) const {
  visit(0);
  const double total_msun = row[mass_columns_[0]] + row[mass_columns_[1]];
  if (const auto bin = bin_among(asked_->total_mass_edges_msun, total_msun)) visit(1 + *bin);
}

void VolumeReplicates::weigh_sets() {
  const std::size_t sets = asked_->total_mass_edges_msun.size();
  const RealMatrix sums =
      resamplings_[asked_->signals]->sums(2 * sets, [&](Row row, const Resampling::Add& add) {
        for_sets_of(row, [&](std::size_t set) {
          add(set, 1);
          add(sets + set, row[volume_column_]);
        });
      });
  set_trials_ = sums.some_rows(0, sets);
  for (std::size_t set = 0; set < sets; ++set)
    gpc3_per_trial_.push_back(sums(sets + set, 0) / std::pow(sums(set, 0), 2));
}

void VolumeReplicates::find_thresholds(SharedRows& rows) {
  std::vector<double> rates;
  for (const double rate : asked_->false_alarms_per_year) {
    for (std::size_t rung = 0; rung < rungs; ++rung)
      rates.push_back(slack * rate * rung_factor(rung));
  }
  // The values are negated, so that the rate is summed from the loudest down.
  const auto negated = [&](std::size_t population, Row row, std::size_t ranking,
                           const AddValue& add) {
    alarms().visit(population, row, ranking,
                   [&](const FalseAlarms::Alarm& one) { add({0 - one.value, one.per_year}); });
  };
  thresholds_ = order_statistics(rows, asked_->background,
                                 std::vector(spec_->rankings.all.size(), rates), negated);
  for (double& value : std::span(thresholds_.data(), thresholds_.values().size()))
    value = 0 - value;
}

std::span<const double> VolumeReplicates::ladder(std::size_t ranking, std::size_t rate) const {
  return thresholds_.row(ranking).subspan(rate * rungs, rungs);
}

double VolumeReplicates::threshold(std::size_t ranking, std::size_t rate) const {
  return ladder(ranking, rate)[middle_rung];
}

RealMatrix VolumeReplicates::background_rates(std::size_t ranking) const {
  const std::size_t rates = asked_->false_alarms_per_year.size();
  RealMatrix total = alarms().sums(
      ranking, rates * rungs, [&](const FalseAlarms::Alarm& one, const Resampling::Add& add) {
        for (std::size_t rate = 0; rate < rates; ++rate) {
          const std::span<const double> steps = ladder(ranking, rate);
          const auto rung = static_cast<std::size_t>(
              std::ranges::lower_bound(steps, one.value, std::greater()) - steps.begin());
          if (rung < rungs) add(rate * rungs + rung, one.per_year);
        }
      });
  accumulate_rungs(total);
  return total;
}

RealMatrix VolumeReplicates::found_volumes(std::size_t ranking) const {
  const Resampling& trials = *resamplings_[asked_->signals];
  const std::size_t rates = asked_->false_alarms_per_year.size();
  const std::size_t ladders = set_trials_.rows() * rates;
  RealMatrix sums = trials.sums(ladders * rungs, [&](Row row, const Resampling::Add& add) {
    const double value = trials.layout().counted_value(row, ranking);
    for (std::size_t rate = 0; rate < rates; ++rate) {
      const std::span<const double> steps = ladder(ranking, rate);
      const auto rung = static_cast<std::size_t>(
          std::ranges::upper_bound(steps, value, std::greater()) - steps.begin());
      if (rung == rungs) continue;
      for_sets_of(row, [&](std::size_t set) {
        add((set * rates + rate) * rungs + rung, row[volume_column_]);
      });
    }
  });
  accumulate_rungs(sums);
  for (std::size_t row = 0; row < sums.rows(); ++row) {
    for (std::size_t column = 0; column < sums.columns(); ++column)
      sums(row, column) /= set_trials_(row / (rates * rungs), column);
  }
  return sums;
}

std::vector<RealMatrix> VolumeReplicates::volumes(std::size_t ranking) const {
  const RealMatrix background = background_rates(ranking);
  const RealMatrix found = found_volumes(ranking);
  const std::vector<double>& rates = asked_->false_alarms_per_year;
  const std::size_t sets = set_trials_.rows();

  std::vector<RealMatrix> all(rates.size(), RealMatrix(sets, found.columns()));
  for (std::size_t rate = 0; rate < rates.size(); ++rate) {
    for (std::size_t column = 0; column < found.columns(); ++column) {
      const double place = column == 0
                               ? middle_rung
                               : crossing(background, rate * rungs, column, slack * rates[rate]);
      const auto rung = std::min(static_cast<std::size_t>(place), rungs - 2);
      for (std::size_t set = 0; set < sets; ++set) {
        const std::size_t row = (set * rates.size() + rate) * rungs + rung;
        const Interval between{found(row, column), found(row + 1, column)};
        // The changes that two groupings make may add up to more than the whole.
        all[rate](set, column) = std::max(between.at(place - static_cast<double>(rung)), 0.0);
      }
    }
  }
  return all;
}

}  // namespace gwchi2

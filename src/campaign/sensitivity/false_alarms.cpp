#include "campaign/sensitivity/false_alarms.hpp"

#include <algorithm>

#include "core/constants.hpp"

namespace gwchi2 {

FalseAlarms::FalseAlarms(const CampaignSpec& spec, const Resamplings& resamplings, SharedRows& rows)
    : spec_(&spec),
      resamplings_(&resamplings),
      rows_(&rows),
      partner_slots_(spec.populations.size()) {
  for (const std::size_t population : spec.sensitivity->background) {
    const std::uint64_t partners = spec.populations[population].partners.value_or(0);
    for (std::uint64_t trial = 0; trial < partners; ++trial)
      partner_slots_[population].push_back(resamplings[population]->slots_of(trial));
  }
}

std::pair<std::size_t, std::size_t> FalseAlarms::partner_of(std::int64_t partner) const {
  const auto number = static_cast<std::size_t>(partner);
  return {number % spec_->populations.size(), number / spec_->populations.size()};
}

double FalseAlarms::events_per_year(std::size_t population, Row row) const {
  const Resampling& trials = *(*resamplings_)[population];
  const std::optional<double> per_hour = spec_->populations[population].rate_per_hour;
  const double per_s =
      per_hour ? *per_hour / 3600 : trials.layout().weight(row) / spec_->window_s();
  return per_s * year_s / static_cast<double>(trials.trials());
}

void FalseAlarms::visit(std::size_t population, Row row, std::size_t ranking,
                        const std::function<void(const Alarm&)>& visitor) const {
  const RowLayout& layout = (*resamplings_)[population]->layout();
  const double value = layout.counted_value(row, ranking);
  if (value == RankingOutcome::none) return;
  const double events = events_per_year(population, row);
  if (!spec_->coincidence) return visitor({value, events});

  for (std::size_t draw = 0; draw < layout.accidentals(); ++draw) {
    const Accidental one = layout.accidental(row, ranking, draw);
    double per_year = events * one.weight;
    for (const std::int64_t partner : one.partners) {
      if (partner == Accidental::no_partner) continue;
      const Population& other = spec_->populations[partner_of(partner).first];
      if (!other.noise.is_tail) per_year *= other.rate_per_hour.value_or(0);
    }
    if (per_year > 0) visitor({one.value, per_year, one.partners});
  }
}

RealMatrix FalseAlarms::sums(std::size_t ranking, std::size_t count, const Terms& terms) const {
  const std::vector<std::size_t>& background = spec_->sensitivity->background;
  const Resamplings& resamplings = *resamplings_;
  std::vector<ExactSums> as_partners;
  as_partners.reserve(partner_slots_.size());
  for (std::size_t population = 0; population < partner_slots_.size(); ++population) {
    as_partners.push_back(partner_slots_[population].empty()
                              ? ExactSums(0)
                              : resamplings[population]->empty_sums(count));
  }
  const auto add_to_partners = [&](const Alarm& alarm, std::size_t sum, double term) {
    for (const std::int64_t partner : alarm.partners) {
      if (partner == Accidental::no_partner) continue;
      const auto [other, trial] = partner_of(partner);
      resamplings[other]->add(partner_slots_[other].at(trial), sum, term, as_partners[other]);
    }
  };

  RealMatrix total(count, 1 + Resampling::replicates);
  for (const std::size_t population : background) {
    const RealMatrix own =
        resamplings[population]->sums(count, [&](Row row, const Resampling::Add& add) {
          visit(population, row, ranking, [&](const Alarm& alarm) {
            terms(alarm, [&](std::size_t sum, double term) {
              add(sum, term);
              add_to_partners(alarm, sum, term);
            });
          });
        });
    std::ranges::transform(own.values(), total.values(), total.data(), std::plus());
  }
  // To first order, a replicate changes by the sum of what each member's weights do.
  for (const std::size_t population : background) {
    if (partner_slots_[population].empty()) continue;
    const RealMatrix own = resamplings[population]->replicated(count, as_partners[population]);
    for (std::size_t sum = 0; sum < count; ++sum) {
      for (std::size_t column = 1; column < own.columns(); ++column)
        total(sum, column) += own(sum, column) - own(sum, 0);
    }
  }
  return total;
}

// It is the mean over the trials, each weighted by its own number, under the worst ranking.
std::vector<double> FalseAlarms::alarms_per_event() const {
  std::vector<double> all(spec_->populations.size(), spec_->coincidence ? 0 : 1);
  if (!spec_->coincidence) return all;
  const std::size_t rankings = spec_->rankings.all.size();
  for (const std::size_t population : spec_->sensitivity->background) {
    constexpr double scale = 1e6;  // so that exact sums hold the squares of rare chances
    ExactSums powers(2 * rankings);
    rows_->visit(population, [&](std::uint64_t /*trial*/, Row row) {
      for (std::size_t ranking = 0; ranking < rankings; ++ranking) {
        double per_year = 0;
        visit(population, row, ranking, [&](const Alarm& alarm) { per_year += alarm.per_year; });
        if (per_year == 0) continue;
        const double number = per_year / events_per_year(population, row);
        powers.add(2 * ranking, scale * number);
        powers.add(2 * ranking + 1, scale * number * number);
      }
    });
    powers.reduce(*rows_);
    for (std::size_t sum = 0; sum < 2 * rankings; sum += 2) {
      if (powers[sum] > 0)
        all[population] = std::max(all[population], powers[sum + 1] / powers[sum]);
    }
  }
  // A population with no coincidence may yet have a rare event that coincides as others do.
  const double greatest = std::ranges::max(all);
  std::ranges::replace(all, 0.0, greatest);
  return all;
}

}  // namespace gwchi2

#include "campaign/estimate/efficiency.hpp"

#include <algorithm>
#include <cmath>

#include "campaign/estimate/tally.hpp"

namespace gwchi2 {
namespace {

/// Adds, in quadrature, how far the estimate moves between the ends of its threshold's interval.
/// This is the MOVER of Zou & Donner, Stat. Med. 27, 1693 (2008).
Proportion widened(const Proportion& estimate, double if_lenient, double if_strict) {
  const auto [value, interval] = estimate;
  return {value,
          {std::max(value - std::hypot(value - interval.low, value - if_lenient), 0.0),
           std::min(value + std::hypot(interval.high - value, if_strict - value), 1.0)}};
}

/// A noise-free chi^2 lacks the noise's own share, so a threshold tuned in noise does not suit it,
/// nor the other way round.
bool applies(const Cut& cut, const CampaignSpec& spec, std::size_t population) {
  const auto signals = spec.efficiency.signals;
  return !cut.tuned_within || (signals && spec.populations[*signals].is_noisy() ==
                                              spec.populations[population].is_noisy());
}

std::optional<Efficiency> efficiency_of(const CampaignSpec& spec, std::size_t population,
                                        std::vector<Cut> cuts, SharedRows& rows) {
  std::erase_if(cuts, [&](const Cut& cut) { return !applies(cut, spec, population); });
  std::vector<Tally::Rule> rules;
  for (const Cut& cut : cuts) {
    rules.push_back({cut.test, cut.threshold});
    if (!cut.tuned_within) continue;
    rules.push_back({cut.test, {cut.tuned_within->high}});
    rules.push_back({cut.test, {cut.tuned_within->low}});
  }
  const Tally tally(spec, population, rules, rows);
  if (tally.trials() == 0) return std::nullopt;

  using enum Tally::Groups;
  Efficiency efficiency{population,
                        tally.trials(),
                        tally.triggers(),
                        tally.p_t(),
                        {},
                        tally.p_t(ignored).half_width()};
  std::size_t rule = 0;
  for (const Cut& cut : cuts) {
    const auto estimate = [&](Proportion (Tally::*of)(std::size_t, Tally::Groups) const) {
      const auto at = [&](std::size_t offset) { return (tally.*of)(rule + offset, allowed_for); };
      return cut.tuned_within ? widened(at(0), at(1).value, at(2).value) : at(0);
    };
    Blocking blocking{cut, estimate(&Tally::p_b)};
    if (tally.can_trigger()) {
      blocking.ratio = estimate(&Tally::ratio);
      efficiency.own_half_width =
          std::max(efficiency.own_half_width, tally.ratio(rule, ignored).half_width());
    }
    efficiency.blocking.push_back(blocking);
    rule += cut.tuned_within ? 3 : 1;
  }
  return efficiency;
}

void note_signal_loss(const Efficiency& signals, Efficiency& efficiency) {
  for (Blocking& blocking : efficiency.blocking) {
    for (const Blocking& loss : signals.blocking) {
      const bool same = loss.cut.test == blocking.cut.test && loss.cut.name == blocking.cut.name;
      if (same && loss.ratio) blocking.signal_loss = loss.ratio->value;
    }
  }
}

}  // namespace

std::vector<Efficiency> estimate_efficiencies(const CampaignSpec& spec, SharedRows& rows) {
  const std::vector<Cut> cuts = make_cuts(spec, rows);
  std::vector<Efficiency> efficiencies;
  for (std::size_t population = 0; population < spec.populations.size(); ++population) {
    if (spec.populations[population].noise.is_tail) continue;
    auto efficiency = efficiency_of(spec, population, cuts, rows);
    if (efficiency) efficiencies.push_back(std::move(*efficiency));
  }
  for (const Efficiency& signals : efficiencies) {
    if (signals.population != spec.efficiency.signals) continue;
    for (Efficiency& efficiency : efficiencies) note_signal_loss(signals, efficiency);
  }
  return efficiencies;
}

}  // namespace gwchi2

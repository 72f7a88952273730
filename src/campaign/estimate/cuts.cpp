#include "campaign/estimate/cuts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "campaign/estimate/order_statistics.hpp"
#include "campaign/estimate/tally.hpp"

namespace gwchi2 {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

using Positions = std::array<double, 3>;

/// Positions among n sorted values, from 0: the low end of the 95% interval of their 1 - loss
/// quantile, the quantile itself by NumPy's default rule, and the high end.
Positions quantile_positions(double n, double loss) {
  // The number of values above the true quantile is binomial. This is the Cornish-Fisher expansion
  // of its 2.5% and 97.5% points.
  constexpr double z = 1.959963984540054;
  const double above = n * loss + 0.5 + (z * z - 1) * (1 - 2 * loss) / 6;
  const double reach = z * std::sqrt(n * loss * (1 - loss));
  const double middle = (n - 1) * (1 - loss);
  return {std::min(n - above - reach, middle), middle, std::max(n - above + reach, middle)};
}

std::uint64_t count_triggers(const CampaignSpec& spec, std::size_t population, SharedRows& rows) {
  std::vector<std::uint64_t> triggers{0};
  rows.visit(population, [&](std::uint64_t /*trial*/, Row row) {
    if (RowLayout::snr(row) > spec.search.snr_threshold) ++triggers[0];
  });
  rows.sum(triggers);
  return triggers[0];
}

/// For each test, the cut at those positions among the scores of the signals' triggers.
std::vector<Cut> cuts_at(const std::vector<Positions>& positions, double last,
                         const CampaignSpec& spec, std::size_t signals, SharedRows& rows) {
  std::vector<std::vector<double>> ranks(positions.size());
  for (std::size_t test = 0; test < positions.size(); ++test) {
    for (const double position : positions[test]) {
      const double within = std::clamp(position, 0.0, last);
      ranks[test].push_back(std::floor(within));
      ranks[test].push_back(std::ceil(within));
    }
  }
  const RealMatrix scores = order_statistics(
      rows, {&signals, 1}, ranks, [&](std::size_t /*population*/, Row row, std::size_t test) {
        const double snr = RowLayout::snr(row);
        return snr > spec.search.snr_threshold ? std::optional(WeightedValue{Threshold{}.score(
                                                     snr, RowLayout::chi2(row, test))})
                                               : std::nullopt;
      });

  std::vector<Cut> cuts;
  for (std::size_t test = 0; test < positions.size(); ++test) {
    const auto at = [&](std::size_t i) {
      const double position = positions[test][i];
      if (position < 0 || position > last) return std::copysign(infinity, position);
      return Interval{scores(test, 2 * i), scores(test, 2 * i + 1)}.at(std::fmod(position, 1));
    };
    cuts.push_back({"equal_loss", test, {at(1)}, Interval{at(0), at(2)}});
  }
  return cuts;
}

/// For each test, or for none if no signal triggers.
std::vector<Cut> equal_loss_cuts(const CampaignSpec& spec, std::size_t signals, SharedRows& rows) {
  const std::uint64_t triggers = count_triggers(spec, signals, rows);
  if (triggers == 0) return {};
  const auto last = static_cast<double>(triggers - 1);
  std::vector positions(spec.tests.size(),
                        quantile_positions(last + 1, spec.efficiency.signal_loss));
  std::vector<Cut> cuts = cuts_at(positions, last, spec, signals, rows);
  if (!Dependence(spec, spec.populations[signals]).exists()) return cuts;

  // Woodruff's method: the interval of the share above a quantile gives that of its position.
  std::vector<Tally::Rule> rules(cuts.size());
  for (const Cut& cut : cuts) rules[cut.test] = {cut.test, cut.threshold};
  const Tally tally(spec, signals, rules, rows);
  for (std::size_t test = 0; test < cuts.size(); ++test) {
    auto& [low, middle, high] = positions[test];
    const auto [loss, within] = tally.ratio(test);
    low = std::min(low, middle - last * (within.high - loss));
    high = std::max(high, middle + last * (loss - within.low));
  }
  return cuts_at(positions, last, spec, signals, rows);
}

}  // namespace

double Threshold::score(double snr, Chi2 chi2) const {
  if (chi2.dof == 0) return 0;
  const double allowance = mismatch * snr * snr;
  return (chi2.value - chi2.dof - allowance) / std::sqrt(2.0 * chi2.dof + 4 * allowance);
}

double Threshold::min_blocked_scale(double snr, Chi2 chi2) const {
  // With x the square of the scale: excess x > p + sigmas sqrt(2 p + 4 allowance x).
  const double p = chi2.dof;
  const double allowance = mismatch * snr * snr;
  const double excess = chi2.value - allowance;
  if (p == 0 || std::isinf(sigmas)) return sigmas < 0 ? 0 : infinity;
  if (excess <= 0) return p + sigmas * std::sqrt(2 * p) < 0 ? 0 : infinity;

  const double lead = 2 * sigmas * allowance / excess;
  const double root = lead + std::sqrt(lead * lead + 2 * p + 4 * allowance * p / excess);
  return std::sqrt(std::max(p + sigmas * root, 0.0) / excess);
}

std::vector<Cut> make_cuts(const CampaignSpec& spec, SharedRows& rows) {
  const auto signals = spec.efficiency.signals;
  const std::vector<Cut> tuned =
      signals ? equal_loss_cuts(spec, *signals, rows) : std::vector<Cut>();

  std::vector<Cut> cuts;
  for (std::size_t test = 0; test < spec.tests.size(); ++test) {
    cuts.push_back({"paper", test, {spec.efficiency.sigmas}});
    if (!tuned.empty()) cuts.push_back(tuned[test]);
    cuts.push_back({"mismatch_aware", test, {spec.efficiency.sigmas, 1 - spec.bank.minimal_match}});
  }
  return cuts;
}

}  // namespace gwchi2

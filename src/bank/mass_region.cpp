#include "bank/mass_region.hpp"

#include <algorithm>
#include <cmath>

#include "core/faults.hpp"

namespace gwchi2 {
namespace {

/// Limits that miss each other by less than this share are taken to touch.
constexpr double edge_rounding = 1e-12;

/// The power of m1 m2 in each Density.
constexpr std::array<double, 2> density_powers{0, -8.0 / 3};

/// m1 / (m1 + m2)
double first_share(double log_ratio) { return 1 / (1 + std::exp(-log_ratio)); }

double eta_at(double log_ratio) { return first_share(log_ratio) * first_share(-log_ratio); }

/// The density is uniform in this power of the total mass.
double total_power(std::size_t density) { return 2 * density_powers[density] + 2; }

}  // namespace

MassRegion::MassRegion(const MassLimits& limits)
    : limits_(limits),
      mass1_msun_(limits.mass1_msun.value_or(Binary::allowed_mass_msun)),
      mass2_msun_(limits.mass2_msun.value_or(Binary::allowed_mass_msun)) {
  constexpr int cells_between_crossings = 256;
  constexpr double cell_share = 1.0 / cells_between_crossings;
  const std::vector<double> ends = crossings();
  for (std::size_t i = 0; i < ends.size(); ++i) {
    if (!holds(ends[i])) continue;
    const auto [least, greatest] = totals_at(ends[i]);
    corners_.push_back(binary_at(ends[i], least));
    corners_.push_back(binary_at(ends[i], greatest));
    add_cell({ends[i], ends[i]});
    if (i + 1 == ends.size() || !holds((ends[i] + ends[i + 1]) / 2)) continue;
    const Interval between{ends[i], ends[i + 1]};
    for (int cell = 0; cell < cells_between_crossings; ++cell) {
      add_cell({between.at(cell * cell_share), between.at((cell + 1) * cell_share)});
    }
  }

  if (corners_.empty())
    throw InputError("has limits on its masses that no binary meets all at once. Widen them.");
  const auto is_open = [](const std::optional<Interval>& limit, double mass_msun) {
    const auto [low, high] = Binary::allowed_mass_msun;
    return !limit && !Interval{low * (1 + 1e-6), high * (1 - 1e-6)}.contains(mass_msun);
  };
  for (const Binary& corner : corners_) {
    if (!is_open(limits.mass1_msun, corner.mass1_msun) &&
        !is_open(limits.mass2_msun, corner.mass2_msun)) {
      continue;
    }
    throw input_error(
        "has too few limits to bound its masses: they allow {}. Add a range of mass1_msun, "
        "mass2_msun, total_mass_msun or mass_ratio.",
        corner.text());
  }
}

Interval MassRegion::totals_at(double log_ratio) const {
  Interval totals{0, HUGE_VAL};
  const auto keep_within = [&](const std::optional<Interval>& limit, double share_of_total) {
    if (!limit) return;
    totals = {std::max(totals.low, limit->low / share_of_total),
              std::min(totals.high, limit->high / share_of_total)};
  };
  keep_within(mass1_msun_, first_share(log_ratio));
  keep_within(mass2_msun_, first_share(-log_ratio));
  keep_within(limits_.total_msun, 1);
  keep_within(limits_.chirp_msun, std::pow(eta_at(log_ratio), 0.6));
  return totals;
}

bool MassRegion::holds(double log_ratio) const {
  if (log_ratio < 0 && !limits_.mass1_msun && !limits_.mass2_msun) return false;
  if (const auto& ratio = limits_.ratio) {
    const Interval with_slack{ratio->low * (1 - edge_rounding), ratio->high * (1 + edge_rounding)};
    if (!with_slack.contains(std::exp(-std::abs(log_ratio)))) return false;
  }
  const auto [least, greatest] = totals_at(log_ratio);
  return least <= greatest * (1 + edge_rounding);
}

Binary MassRegion::binary_at(double log_ratio, double total_msun) const {
  return {std::clamp(total_msun * first_share(log_ratio), mass1_msun_.low, mass1_msun_.high),
          std::clamp(total_msun * first_share(-log_ratio), mass2_msun_.low, mass2_msun_.high)};
}

std::vector<double> MassRegion::crossings() const {
  using enum MassValue::Of;
  std::vector<MassValue> edges;
  const auto add_edges = [&](MassValue::Of quantity, const std::optional<Interval>& limit) {
    if (limit) edges.insert(edges.end(), {{quantity, limit->low}, {quantity, limit->high}});
  };
  add_edges(first, mass1_msun_);
  add_edges(second, mass2_msun_);
  add_edges(total, limits_.total_msun);
  add_edges(chirp, limits_.chirp_msun);
  add_edges(ratio, limits_.ratio);

  std::vector<double> log_ratios{0};
  for (const MassValue& one : edges) {
    for (const MassValue& other : edges) {
      const auto binary = one.quantity < other.quantity ? binary_with(one, other) : std::nullopt;
      if (!binary || !(binary->mass2_msun > 0)) continue;
      const double log_ratio = std::log(binary->mass1_msun / binary->mass2_msun);
      log_ratios.insert(log_ratios.end(), {log_ratio, -log_ratio});
    }
  }
  std::ranges::sort(log_ratios);
  log_ratios.erase(std::ranges::unique(log_ratios).begin(), log_ratios.end());
  return log_ratios;
}

void MassRegion::add_cell(Interval log_ratios) {
  cells_.push_back(log_ratios);
  const double middle = log_ratios.at(0.5);
  const auto [least, greatest] = totals_at(middle);
  for (std::size_t density = 0; density < cumulative_.size(); ++density) {
    // dm1 dm2 = eta M dM d(log_ratio). A cell of no width or height still gets a trace of weight,
    // which is all that a curve or a point has.
    const double power = total_power(density);
    const double height =
        std::abs(std::pow(greatest * (1 + 1e3 * edge_rounding), power) - std::pow(least, power));
    const double width = log_ratios.high - log_ratios.low + edge_rounding;
    std::vector<double>& sums = cumulative_[density];
    sums.push_back((sums.empty() ? 0 : sums.back()) +
                   std::pow(eta_at(middle), density_powers[density] + 1) * width * height);
  }
}

Binary MassRegion::at(double of_ratio, double of_total, Density density) const {
  const std::vector<double>& sums = cumulative_[static_cast<std::size_t>(density)];
  const double target = of_ratio * sums.back();
  const auto cell = static_cast<std::size_t>(std::ranges::lower_bound(sums, target) - sums.begin());
  const double before = cell == 0 ? 0 : sums[cell - 1];
  const double log_ratio = cells_[cell].at((target - before) / (sums[cell] - before));

  const auto [least, greatest] = totals_at(log_ratio);
  const double power = total_power(static_cast<std::size_t>(density));
  const Interval powers{std::pow(least, power), std::pow(greatest, power)};
  return binary_at(log_ratio, std::pow(powers.at(of_total), 1 / power));
}

}  // namespace gwchi2

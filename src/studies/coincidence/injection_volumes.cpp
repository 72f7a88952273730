#include "studies/coincidence/injection_volumes.hpp"

#include <fmt/format.h>

#include <numeric>

namespace gwchi2 {
namespace {

/// For each injection, the volume that it adds to the mean: 0 if it is missed.
using Shares = std::vector<double>;

double total(const Shares& shares) { return std::accumulate(shares.begin(), shares.end(), 0.0); }

/// The total of `own`, over that of `other` if it is given.
IntervalEstimate estimate_of(const Shares& own, const Shares* other) {
  const double own_total = total(own);
  const double other_total = other != nullptr ? total(*other) : 1;
  if (other_total == 0) return {};
  if (own_total == 0) return {0, {0, IntervalEstimate::unknown}};
  double variance = 0;  // of its logarithm
  for (std::size_t i = 0; i < own.size(); ++i) {
    const double expected =
        other != nullptr ? (*other)[i] / other_total : 1 / static_cast<double>(own.size());
    variance += std::pow(own[i] / own_total - expected, 2);
  }
  constexpr double deviations = 1.959964;  // for 95%
  const double value = own_total / other_total;
  const double factor = std::exp(deviations * std::sqrt(variance));
  return {value, {value / factor, value * factor}};
}

class InjectionTable {
 public:
  InjectionTable(const InjectionSpec& spec, std::span<const double> rows)
      : layout_(&spec.layout.value()), rows_(rows), count_(spec.count) {}

  [[nodiscard]] Shares shares(const FoundInjections& found, double per_year) const {
    Shares shares(count_);
    for (std::size_t i = 0; i < count_; ++i) {
      if (found.false_alarms_per_year[i] <= per_year)
        shares[i] = row(i)[layout_->volume_gpc3.value()] / static_cast<double>(count_);
    }
    return shares;
  }

  /// The part of the volume that comes from within a tenth of the prior's far end.
  [[nodiscard]] double part_at_far_end(const Shares& shares) const {
    double far = 0;
    for (std::size_t i = 0; i < count_; ++i)
      far += row(i)[layout_->snr] < 1.1 * row(i)[layout_->lowest_snr] ? shares[i] : 0;
    return far / total(shares);
  }

 private:
  [[nodiscard]] Row row(std::size_t i) const { return rows_.subspan(i * layout_->width()); }

  const InjectionLayout* layout_;
  std::span<const double> rows_;
  std::size_t count_;
};

/// Each reason why a volume may mislead.
std::vector<std::string> doubts_about(const Shares& shares, double part_at_far_end,
                                      double part_out_of_reach) {
  if (part_out_of_reach == 1)
    return {"is out of reach, since the slides are too short to measure that rate. Add strain."};
  std::vector<std::string> doubts;
  if (part_out_of_reach >= 0.01) {
    doubts.push_back(fmt::format(
        "is 0 in {:.0f}% of the live time, where some set of detectors has too few slides to "
        "measure that rate. Add strain, or leave a detector out.",
        100 * part_out_of_reach));
  }
  constexpr std::ptrdiff_t min_found = 30;
  const auto found = std::ranges::count_if(shares, [](double one) { return one > 0; });
  if (found < min_found)
    doubts.push_back(
        fmt::format("rests on {} found. Raise the count.", counted(found, "injection")));
  if (part_at_far_end > 0.02) {
    doubts.push_back(fmt::format(
        "is too low: {:.0f}% of it is from the far end of the prior. Inject quieter signals.",
        100 * part_at_far_end));
  }
  return doubts;
}

}  // namespace

Sensitivity volumes_of_injections(const InjectionSpec& spec, std::span<const RankingSpec> rankings,
                                  std::span<const double> rows,
                                  std::span<const FoundInjections> found) {
  const InjectionTable table(spec, rows);
  const std::vector<double>& rates = spec.sensitivity.false_alarms_per_year;
  Sensitivity sensitivity;
  for (std::size_t ranking = 0; ranking < found.size(); ++ranking) {
    std::vector<OperatingPoint>& points = sensitivity.points.emplace_back(rates.size());
    for (std::size_t rate = 0; rate < rates.size(); ++rate) {
      const Shares own = table.shares(found[ranking], rates[rate]);
      const Shares of_baseline = table.shares(found[spec.sensitivity.baseline], rates[rate]);
      const double out_of_reach = static_cast<double>(std::ranges::count_if(
                                      found[ranking].lowest_per_year,
                                      [&](double lowest) { return lowest > rates[rate]; })) /
                                  static_cast<double>(spec.count);
      if (out_of_reach < 1) {
        points[rate] = {true,
                        found[ranking].thresholds[rate],
                        {estimate_of(own, nullptr), estimate_of(own, &of_baseline)}};
      }
      for (const std::string& doubt : doubts_about(own, table.part_at_far_end(own), out_of_reach)) {
        sensitivity.caveats.push_back(fmt::format("The volume of {} at {:g} false alarms a year {}",
                                                  rankings[ranking].name, rates[rate], doubt));
      }
    }
  }
  return sensitivity;
}

}  // namespace gwchi2

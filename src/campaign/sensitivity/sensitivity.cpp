#include "campaign/sensitivity/sensitivity.hpp"

#include <algorithm>
#include <cmath>

#include "campaign/sensitivity/caveats.hpp"
#include "campaign/sensitivity/volume_replicates.hpp"

namespace gwchi2 {
namespace {

/// From a value followed by its replicates. The interval holds their middle 95%, and the value.
IntervalEstimate from_replicates(std::span<const double> values) {
  const double value = values.front();
  if (!std::isfinite(value)) return {};
  std::vector<double> sorted(values.begin() + 1, values.end());
  std::erase_if(sorted, [](double one) { return std::isnan(one); });
  sorted.push_back(value);
  std::ranges::sort(sorted);
  const std::size_t outside = sorted.size() / 40;
  return {value,
          {std::min(sorted[outside], value),
           std::max(sorted.rbegin()[static_cast<std::ptrdiff_t>(outside)], value)}};
}

Volume volume_of(std::span<const double> own, std::span<const double> of_baseline,
                 double gpc3_per_trial) {
  std::vector<double> ratios(own.size());
  std::ranges::transform(own, of_baseline, ratios.begin(), std::divides());
  Volume volume{from_replicates(own), from_replicates(ratios)};
  if (volume.gpc3.value != 0) return volume;

  // Resampling finds no signal where the trials found none. Jeffreys' upper limit is 2.5 of them.
  const double limit_gpc3 = 2.5 * gpc3_per_trial;
  volume.gpc3.interval.high = std::max(volume.gpc3.interval.high, limit_gpc3);
  if (volume.ratio.value == 0)
    volume.ratio.interval.high = std::max(volume.ratio.interval.high, limit_gpc3 / of_baseline[0]);
  return volume;
}

OperatingPoint point_of(double threshold, const RealMatrix& own, const RealMatrix& of_baseline,
                        std::span<const double> gpc3_per_trial) {
  const auto of_set = [&](std::size_t set) {
    return volume_of(own.row(set), of_baseline.row(set), gpc3_per_trial[set]);
  };
  OperatingPoint point{true, threshold, of_set(0)};
  for (std::size_t set = 1; set < own.rows(); ++set) point.by_mass.push_back(of_set(set));
  return point;
}

}  // namespace

std::optional<Sensitivity> estimate_sensitivity(const CampaignSpec& spec, SharedRows& rows) {
  if (!spec.sensitivity) return std::nullopt;
  const SensitivitySpec& asked = *spec.sensitivity;
  const VolumeReplicates replicates(spec, rows);
  const std::vector<RealMatrix> of_baseline = replicates.volumes(asked.baseline);

  Sensitivity sensitivity{.caveats = caveats_on_background(spec)};
  const std::vector<double> alarms_per_event = replicates.alarms().alarms_per_event();
  std::vector<bool> is_in_reach;
  for (const double per_year : asked.false_alarms_per_year) {
    const std::string reason = out_of_reach(spec, replicates.trials(), alarms_per_event, per_year);
    if (!reason.empty()) sensitivity.caveats.push_back(reason);
    is_in_reach.push_back(reason.empty());
  }

  const OperatingPoint unknown{.by_mass =
                                   std::vector<Volume>(asked.total_mass_edges_msun.size() - 1)};
  for (std::size_t ranking = 0; ranking < spec.rankings.all.size(); ++ranking) {
    const std::vector<RealMatrix> own =
        ranking == asked.baseline ? of_baseline : replicates.volumes(ranking);
    std::vector<OperatingPoint>& points = sensitivity.points.emplace_back();
    for (std::size_t rate = 0; rate < own.size(); ++rate) {
      points.push_back(is_in_reach[rate] ? point_of(replicates.threshold(ranking, rate), own[rate],
                                                    of_baseline[rate], replicates.gpc3_per_trial())
                                         : unknown);
    }
    std::ranges::move(caveats_on_ranking(spec, ranking, points),
                      std::back_inserter(sensitivity.caveats));
  }
  return sensitivity;
}

}  // namespace gwchi2

#include "io/run/sensitivity_writer.hpp"

#include <fmt/ranges.h>

namespace gwchi2 {
namespace {

void write_volumes(const ArrayWriter& group, const std::vector<Volume>& volumes,
                   const hdf5::Shape& shape) {
  const auto write = [&](IntervalEstimate Volume::* part, std::string_view stem,
                         std::string_view suffix, std::string_view units,
                         std::string_view meaning) {
    std::vector<double> values;
    std::vector<double> lows;
    std::vector<double> highs;
    for (const Volume& volume : volumes) {
      values.push_back((volume.*part).value);
      lows.push_back((volume.*part).interval.low);
      highs.push_back((volume.*part).interval.high);
    }
    const auto named = [&](std::string_view end) {
      return fmt::format("{}{}{}", stem, end, suffix);
    };
    group.write({named(""), units, meaning}, values, shape);
    group.write({named("_low"), units, "the low end of its 95% interval"}, lows, shape);
    group.write({named("_high"), units, "the high end of its 95% interval"}, highs, shape);
  };
  write(&Volume::gpc3, "volume", "_gpc3", "Gpc^3", "the sensitive volume");
  write(&Volume::ratio, "ratio", "", "1", "the volume over the baseline's");
}

void write_by_mass(const ArrayWriter& bins, const std::vector<double>& edges,
                   const std::vector<OperatingPoint>& points) {
  std::vector<Volume> by_mass;
  for (const OperatingPoint& point : points)
    by_mass.insert(by_mass.end(), point.by_mass.begin(), point.by_mass.end());
  bins.write({"total_mass_edges_msun", "Msun", "the edges of the bins, which are the columns"},
             edges);
  write_volumes(bins, by_mass, {points.size(), edges.size() - 1});
}

}  // namespace

void write_operating_points(const ArrayWriter& group, const SensitivitySpec& asked,
                            const std::vector<OperatingPoint>& points) {
  group.write({"false_alarms_per_year", "1/yr", "the rate of each row"},
              asked.false_alarms_per_year);
  group.write_each({"in_reach", "1", "0 if the background is too small to measure that rate"},
                   points,
                   [](const OperatingPoint& one) { return std::int64_t{one.is_in_reach ? 1 : 0}; });
  group.write_each({"threshold", "1", "a trigger is found if its value is above this"}, points,
                   [](const OperatingPoint& one) { return one.threshold; });
  std::vector<Volume> overall(points.size());
  std::ranges::transform(points, overall.begin(), &OperatingPoint::overall);
  write_volumes(group, overall, {points.size()});
}

std::uint64_t max_sensitivity_bytes(const CampaignSpec& spec) {
  constexpr std::uint64_t datasets = 16;
  if (!spec.sensitivity) return 0;
  const std::uint64_t values = spec.sensitivity->false_alarms_per_year.size() *
                               spec.sensitivity->total_mass_edges_msun.size();
  return spec.rankings.all.size() * datasets * (header_bytes + values * sizeof(double));
}

void write_sensitivity(const ArrayWriter& root, const CampaignSpec& spec,
                       const Sensitivity& sensitivity) {
  const SensitivitySpec& asked = *spec.sensitivity;
  const ArrayWriter all = root.within("sensitivity");
  all.group().set("baseline", spec.rankings.all[asked.baseline].name);
  all.group().set("signals", spec.populations[asked.signals].name());
  all.group().set("mass_frame", asked.has_source_masses ? "source" : "detector");
  all.group().set("notes", fmt::to_string(fmt::join(sensitivity.caveats, "\n")));
  for (std::size_t ranking = 0; ranking < sensitivity.points.size(); ++ranking) {
    const ArrayWriter own = all.within(hdf5::link_name(spec.rankings.all[ranking].name));
    write_operating_points(own, asked, sensitivity.points[ranking]);
    write_by_mass(own.within("by_mass"), asked.total_mass_edges_msun, sensitivity.points[ranking]);
  }
}

}  // namespace gwchi2

#include "studies/rescore/rescorer.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {

RescoreLayout::RescoreLayout(const StrainSearchSpec& spec) {
  add({{snr_name}, "1", "the SNR that gwchi2 measures at the trigger's template and time"},
      [](const TestedTrigger& one) { return one.trigger.snr(); });
  add_ranking_columns(spec, *this);
  add_test_columns(spec, *this);
}

Rescorer::Rescorer(const StrainSearchSpec& spec)
    : plan_(spec, Kept::nothing), layout_(spec), filter_(spec, plan_) {}

std::optional<std::size_t> Rescorer::segment_of(double gps) const {
  const auto next = std::ranges::upper_bound(
      plan_.segments, gps, {},
      [&](const SearchPlan::Segment& one) { return one.start_gps + spec().lead_s; });
  if (next == plan_.segments.begin()) return std::nullopt;
  const auto index = static_cast<std::size_t>(next - plan_.segments.begin()) - 1;
  const SearchPlan::Segment& segment = plan_.segments[index];
  if (gps >= plan_.epochs[segment.epoch][segment.span].high) return std::nullopt;
  return index;
}

double Rescorer::psd_variation(const GivenTrigger& given) const {
  if (spec().strain->psd_variation.has_value())
    return filter_.psd_variation(plan_.segments[given.segment], given.gps);
  return given.psd_variation < PsdVariation::min_trusted ? 1 : given.psd_variation;
}

void Rescorer::append(const GivenTrigger& given, std::vector<double>& rows, Faults& faults) {
  const SearchPlan::Segment& segment = plan_.segments[given.segment];
  if (segment_ != given.segment) {
    filter_.prepare(segment.epoch, alone_, faults);
    whitened_ = filter_.whitened(segment);
    segment_ = given.segment;
  }
  // The other pipeline's time may fall between our samples. Then the data move to meet one.
  const DataSpace& space = filter_.bank().space();
  const double time_s = given.gps - segment.start_gps;
  const std::int64_t sample = std::llround(time_s * space.grid().sample_rate_hz);
  const double sample_s = time_of(space.grid(), sample);
  const Vector data = space.delayed(whitened_, sample_s - time_s);

  const Trigger trigger{
      given.template_index, sample,
      space.correlation(data, filter_.bank().at(given.template_index).vector(), sample_s)};
  filter_.tester().turn_to(data, trigger, psd_variation(given));
  layout_.append({given.gps, trigger, &filter_.tester()}, rows);
}

}  // namespace gwchi2

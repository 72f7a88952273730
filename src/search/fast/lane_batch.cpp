#include "search/fast/lane_batch.hpp"

namespace gwchi2 {

LaneBatch::LaneBatch(const FilterPlan& plan)
    : plan_(&plan),
      filters_{LaneFilter(transforms_), LaneFilter(transforms_)},
      transients_(transforms_) {
  if (plan.is_split()) tails_.emplace(plan);
}

void LaneBatch::load(std::span<const Segment> segments) {
  norms_.emplace(plan_->bands, segments);
  std::array<std::vector<const Vector*>, 2> data;
  std::vector<const Vector*> transients;
  for (const Segment& segment : segments) {
    data[0].push_back(&segment.data);
    data[1].push_back(segment.second ? &segment.second->data : nullptr);
    transients.push_back(&segment.transient);
  }
  for (std::size_t stream = 0; stream < filters_.size(); ++stream)
    filters_[stream].load(std::move(data[stream]));
  transients_.load(std::move(transients));
  if (!tails_) return;
  norms_->measure_noise();
  tails_->load(segments);
}

Streams LaneBatch::filtered(const Baseband& baseband, const Vector& h, Window wanted) {
  Streams series{};
  for (std::size_t stream = 0; stream < norms_->streams(); ++stream)
    series[stream] = filters_[stream].series(baseband, h, wanted);
  return series;
}

}  // namespace gwchi2

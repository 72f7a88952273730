#include "search/coherent/coherent_search.hpp"

#include <algorithm>

#include "numeric/simd/simd.hpp"

namespace gwchi2 {
namespace {

/// Takes data that are advanced by the delays `from_s`, and advances them by `to_s` instead.
NetworkVector moved(const DataSpace& space, NetworkVector x, const PerDetector<double>& from_s,
                    const PerDetector<double>& to_s) {
  for (std::size_t d = 0; d < x.size(); ++d)
    x[d] = space.delayed(std::move(x[d]), from_s[d] - to_s[d]);
  return x;
}

CoherentTrigger coherent_trigger(SkyAlignedData aligned, Segment segment, const Trigger& trigger) {
  CoherentTrigger found{aligned.pointing, trigger, std::move(aligned.data), {}};
  found.streams.push_back(std::move(segment.data));
  if (segment.second) found.streams.push_back(std::move(segment.second->data));
  return found;
}

}  // namespace

CoherentSearch::CoherentSearch(const NetworkBank& bank, std::size_t sky_points, Method method)
    : bank_(&bank), method_(method), grid_(sky_grid(bank, sky_points)) {
  if (!grid_.empty() && method != Method::every_point) scan_.emplace(bank, grid_);
}

std::vector<CoherentTrigger> CoherentSearch::loudest(Engine& engine,
                                                     std::vector<SkyAlignedData> batch,
                                                     Window window, double min_snr) {
  std::vector<CoherentTrigger> found;
  found.reserve(batch.size());
  if (grid_.empty()) {
    std::vector<Segment> segments;
    segments.reserve(batch.size());
    for (const SkyAlignedData& aligned : batch) segments.push_back(segment(aligned));
    const std::vector<Trigger> triggers = engine.loudest(segments, window, min_snr);
    for (std::size_t i = 0; i < batch.size(); ++i)
      found.push_back(coherent_trigger(std::move(batch[i]), std::move(segments[i]), triggers[i]));
    return found;
  }

  for (const SkyAlignedData& aligned : batch) {
    const SkyPeak peak = over_grid(engine, aligned, window);
    found.push_back(
        measured(realigned(aligned, grid_[peak.point]), peak.template_index, peak.sample));
  }
  return found;
}

CoherentTrigger CoherentSearch::measured(SkyAlignedData aligned, std::size_t template_index,
                                         std::int64_t sample) const {
  Segment streams = segment(aligned);
  const Bank& bank = bank_->mean();
  const Trigger trigger = measure(bank.space(), streams, bank.at(template_index), sample);
  return coherent_trigger(std::move(aligned), std::move(streams), trigger);
}

SkyAlignedData CoherentSearch::realigned(const SkyAlignedData& aligned,
                                         const Pointing& pointing) const {
  const auto move = [&](const NetworkVector& x) {
    return moved(bank_->mean().space(), x, aligned.pointing.delays_s, pointing.delays_s);
  };
  return {pointing, move(aligned.data), move(aligned.transient), aligned.is_noisy, aligned.is_real};
}

Segment CoherentSearch::segment(const SkyAlignedData& aligned) const {
  const Pointing& pointing = aligned.pointing;
  std::vector<Vector> data = bank_->streams(pointing, aligned.data);
  std::vector<Vector> transient = bank_->streams(pointing, aligned.transient);
  Segment segment{std::move(data[0]), std::move(transient[0]),
                  aligned.is_noisy ? bank_->noise_level(pointing) : 0, aligned.is_real};
  if (data.size() == 1) return segment;
  segment.second = {
      std::move(data[1]), std::move(transient[1]),
      [bank = bank_, pointing](std::size_t index) { return bank->mixing(pointing, index); }};
  return segment;
}

SkyPeak CoherentSearch::over_grid(Engine& engine, const SkyAlignedData& aligned, Window window) {
  std::vector<std::size_t> points;
  if (scan_) {
    SkyPeak peak;
    engine.search_by([&](std::span<const std::size_t> templates) {
      peak =
          scan_->loudest(moved(bank_->mean().space(), aligned.data, aligned.pointing.delays_s, {}),
                         window, templates);
    });
    if (method_ == Method::scan) return peak;
    points.push_back(peak.point);
  }
  constexpr std::size_t checked_points = 7;
  const std::size_t stride = method_ == Method::spot_check ? grid_.size() / checked_points + 1 : 1;
  for (std::size_t point = stride / 2; point < grid_.size(); point += stride)
    points.push_back(point);
  return by_engine(engine, aligned, window, points);
}

SkyPeak CoherentSearch::by_engine(Engine& engine, const SkyAlignedData& aligned, Window window,
                                  std::span<const std::size_t> points) const {
  std::size_t best_point = 0;
  Trigger best{0, window.first};
  while (!points.empty()) {
    const auto batch = points.first(std::min(points.size(), max_lanes));
    points = points.subspan(batch.size());
    std::vector<Segment> segments;
    for (const std::size_t point : batch)
      segments.push_back(segment(realigned(aligned, grid_[point])));
    const std::vector<Trigger> triggers = engine.loudest(segments, window);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (triggers[i].power() <= best.power()) continue;
      best = triggers[i];
      best_point = batch[i];
    }
  }
  return {best_point, best.template_index, best.sample};
}

}  // namespace gwchi2

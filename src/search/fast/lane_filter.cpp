#include "search/fast/lane_filter.hpp"

#include <algorithm>
#include <utility>

#include "core/constants.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

/// Room on either side of a period, for the samples that wrap around.
constexpr auto wrap_room = static_cast<std::int64_t>(RatioFilter::block);

}  // namespace

LaneFilter::LaneFilter(const FilterPlan& plan)
    : data_(kernels::padded(plan.basebands.back()->reach())),
      ordered_(plan.basebands.back()->size()),
      series_(plan.basebands.back()->size() + 2 * wrap_room) {}

void LaneFilter::load(std::vector<const Vector*> data) {
  vectors_ = std::move(data);
  vectors_.resize(data_.lanes());
  filled_ = 0;
  ordered_for_ = nullptr;
}

void LaneFilter::fill_lanes(std::size_t count) {
  const std::size_t lanes = data_.lanes();
  static const Vector none(kernels::chunk);
  // A chunk at a time, which stays in the cache while the lanes are filled in turn.
  for (; filled_ < count; filled_ += kernels::chunk) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const bool has_chunk = vectors_[lane] != nullptr && filled_ < vectors_[lane]->size();
      const kernels::View parts = VectorParts::view(has_chunk ? *vectors_[lane] : none);
      const std::size_t start = has_chunk ? filled_ : 0;
      float* out = data_.sample(filled_) + lane;
      for (std::size_t k = start; k < start + kernels::chunk; ++k, out += 2 * lanes) {
        out[0] = parts.re[k];
        out[lanes] = parts.im[k];
      }
    }
  }
}

float* LaneFilter::series(const Baseband& baseband, const Vector& h, Window wanted) {
  fill_lanes(baseband.reach());
  const std::size_t grid =
      ZoomFft::grid_for(static_cast<std::size_t>(wanted.size()), baseband.size());
  return grid != 0 ? zoomed(baseband, h, wanted, grid) : in_full(baseband, h, wanted);
}

float* LaneFilter::zoomed(const Baseband& baseband, Vector h, Window wanted, std::size_t grid) {
  const std::int64_t centre = -baseband.frequency(0);
  const auto period = static_cast<double>(baseband.size());

  // Delaying h brings the middle of the wanted samples to 0.
  const std::int64_t middle = wanted.first + wanted.size() / 2;
  const auto first_turns = static_cast<double>(wrapped(centre * middle, baseband.size())) / period;
  kernels::multiply_by_ramp(
      VectorParts::span(h),
      {std::polar(1.0, two_pi * first_turns), -static_cast<double>(middle) / period},
      kernels::padded(h.size()));

  ZoomFft& zoom =
      zooms_.try_emplace({baseband.size(), grid}, baseband.size(), centre, grid).first->second;
  zoom.correlate(data_, VectorParts::view(h), h.size(), static_cast<std::size_t>(wanted.size()),
                 series_.sample(0));
  return series_.sample(0);
}

float* LaneFilter::in_full(const Baseband& baseband, const Vector& h, Window wanted) {
  filter_.resize(baseband.size());
  std::fill_n(reinterpret_cast<float*>(filter_.data()), 2 * filter_.size(), 0.0F);
  const kernels::View parts = VectorParts::view(h);
  for (std::size_t k = 0; k < h.size(); ++k)
    filter_[baseband.fft().position(baseband.frequency(k))] = {parts.re[k], parts.im[k]};
  const auto sample = [&](std::int64_t n) {
    return series_.sample(static_cast<std::size_t>(wrap_room + n));
  };
  baseband.fft().correlate(ordered_data(baseband), filter_, sample(0));

  const auto period = static_cast<std::int64_t>(baseband.size());
  if (wanted.first < 0)
    std::copy(sample(period + wanted.first), sample(period), sample(wanted.first));
  if (wanted.last >= period) std::copy(sample(0), sample(wanted.last + 1 - period), sample(period));
  return sample(wanted.first);
}

const LaneSeries& LaneFilter::ordered_data(const Baseband& baseband) {
  if (std::exchange(ordered_for_, &baseband) == &baseband) return ordered_;
  for (std::size_t k = 0; k < baseband.size(); ++k) {
    const std::size_t to = baseband.fft().position(baseband.frequency(k));
    if (k < baseband.reach()) {
      std::copy(data_.sample(k), data_.sample(k + 1), ordered_.sample(to));
    } else {
      std::fill(ordered_.sample(to), ordered_.sample(to + 1), 0.0F);
    }
  }
  return ordered_;
}

}  // namespace gwchi2

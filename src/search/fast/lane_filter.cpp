#include "search/fast/lane_filter.hpp"

#include <algorithm>
#include <utility>

#include "core/constants.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

/// Makes sure that there is room for `size` samples. Returns whether that lost the old ones.
bool make_room(std::size_t size, LaneSeries& series) {
  if (series.size() >= size) return false;
  series = LaneSeries(0);  // so that the old and the new are not held at once
  series = LaneSeries(size);
  return true;
}

}  // namespace

const LaneFft& LaneTransforms::full(const Baseband& baseband) {
  return full_.try_emplace(baseband.size(), baseband.size()).first->second;
}

ZoomFft& LaneTransforms::zoom(const Baseband& baseband, std::size_t grid) {
  return zooms_.try_emplace({&baseband, grid}, baseband.size(), baseband.centre(), grid)
      .first->second;
}

void LaneFilter::load(std::vector<const Vector*> data) {
  vectors_ = std::move(data);
  vectors_.resize(data_.lanes());
  filled_ = 0;
  ordered_for_ = nullptr;
}

void LaneFilter::fill_lanes(std::size_t count) {
  if (make_room(kernels::padded(count), data_)) filled_ = 0;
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
  const std::int64_t centre = baseband.centre();
  const auto period = static_cast<double>(baseband.size());

  // Delaying h brings the middle of the wanted samples to 0.
  const std::int64_t middle = wanted.first + wanted.size() / 2;
  const auto first_turns = static_cast<double>(wrapped(centre * middle, baseband.size())) / period;
  kernels::multiply_by_ramp(
      VectorParts::span(h),
      {std::polar(1.0, two_pi * first_turns), -static_cast<double>(middle) / period},
      kernels::padded(h.size()));

  const auto count = static_cast<std::size_t>(wanted.size());
  make_room(count, series_);
  transforms_->zoom(baseband, grid)
      .correlate(data_, VectorParts::view(h), h.size(), count, series_.sample(0));
  return series_.sample(0);
}

float* LaneFilter::in_full(const Baseband& baseband, const Vector& h, Window wanted) {
  const LaneFft& fft = transforms_->full(baseband);
  make_room(baseband.size() + 2 * wrap_room, series_);
  fft.arrange(VectorParts::view(h), h.size(), static_cast<std::size_t>(baseband.centre()), filter_);
  const auto sample = [&](std::int64_t n) {
    return series_.sample(static_cast<std::size_t>(wrap_room + n));
  };
  fft.correlate(ordered_data(baseband), filter_, sample(0));

  const auto period = static_cast<std::int64_t>(baseband.size());
  if (wanted.first < 0)
    std::copy(sample(period + wanted.first), sample(period), sample(wanted.first));
  if (wanted.last >= period) std::copy(sample(0), sample(wanted.last + 1 - period), sample(period));
  return sample(wanted.first);
}

const LaneSeries& LaneFilter::ordered_data(const Baseband& baseband) {
  if (std::exchange(ordered_for_, &baseband) == &baseband) return ordered_;
  const LaneFft& fft = transforms_->full(baseband);
  make_room(baseband.size(), ordered_);
  for (std::size_t k = 0; k < baseband.size(); ++k) {
    const std::size_t to = fft.position(baseband.frequency(k));
    if (k < baseband.reach()) {
      std::copy(data_.sample(k), data_.sample(k + 1), ordered_.sample(to));
    } else {
      std::fill(ordered_.sample(to), ordered_.sample(to + 1), 0.0F);
    }
  }
  return ordered_;
}

}  // namespace gwchi2

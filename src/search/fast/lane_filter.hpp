#pragma once

#include <map>
#include <vector>

#include "numeric/fft/zoom_fft.hpp"
#include "search/fast/filter_plan.hpp"

namespace gwchi2 {

/// The matched filter of a batch of data, one in each lane, at the reduced rates of a plan.
class LaneFilter {
 public:
  explicit LaneFilter(const FilterPlan& plan);

  /// The vectors must stay alive until the next call. A null pointer stands for zeros.
  void load(std::vector<const Vector*> data);

  /// The `wanted` coarse samples of the SNR series of h, valid until the next call. They may reach
  /// past the segment's ends, by less than a block in all.
  [[nodiscard]] float* series(const Baseband& baseband, const Vector& h, Window wanted);

 private:
  /// Makes sure that the lanes of data_ hold the first `count` samples of the vectors.
  void fill_lanes(std::size_t count);

  [[nodiscard]] float* zoomed(const Baseband& baseband, Vector h, Window wanted, std::size_t grid);
  [[nodiscard]] float* in_full(const Baseband& baseband, const Vector& h, Window wanted);

  /// The data in the order of a baseband's transform.
  [[nodiscard]] const LaneSeries& ordered_data(const Baseband& baseband);

  std::vector<const Vector*> vectors_;
  LaneSeries data_;
  std::size_t filled_ = 0;
  LaneSeries ordered_;  // one for all basebands, so that it stays in the cache
  const Baseband* ordered_for_ = nullptr;
  std::map<std::pair<std::size_t, std::size_t>, ZoomFft> zooms_;  // by baseband's size and grid
  std::vector<std::complex<float>> filter_;
  LaneSeries series_;
};

}  // namespace gwchi2

#pragma once

#include <map>
#include <vector>

#include "numeric/fft/zoom_fft.hpp"
#include "search/fast/baseband.hpp"

namespace gwchi2 {

/// The transforms of each size of baseband, made when they are first needed.
class LaneTransforms {
 public:
  [[nodiscard]] const LaneFft& full(const Baseband& baseband);
  [[nodiscard]] ZoomFft& zoom(const Baseband& baseband, std::size_t grid);

 private:
  std::map<std::size_t, LaneFft> full_;
  std::map<std::pair<const Baseband*, std::size_t>, ZoomFft> zooms_;  // by baseband and grid
};

/// The matched filter of a batch of data, one in each lane, at reduced rates. It takes memory only
/// for the rates and the windows that it is asked for.
class LaneFilter {
 public:
  /// A series may reach this many samples past either end of the segment.
  static constexpr std::int64_t wrap_room = 512;

  /// The transforms must outlive it, and all the basebands must be of one plan.
  explicit LaneFilter(LaneTransforms& transforms) : transforms_(&transforms) {}

  /// The vectors must stay alive until the next call. A null pointer stands for zeros.
  void load(std::vector<const Vector*> data);

  /// The `wanted` coarse samples of the SNR series of h, valid until the next call.
  [[nodiscard]] float* series(const Baseband& baseband, const Vector& h, Window wanted);

 private:
  /// Makes sure that the lanes of data_ hold the first `count` samples of the vectors.
  void fill_lanes(std::size_t count);

  [[nodiscard]] float* zoomed(const Baseband& baseband, Vector h, Window wanted, std::size_t grid);
  [[nodiscard]] float* in_full(const Baseband& baseband, const Vector& h, Window wanted);

  /// The data in the order of a baseband's transform.
  [[nodiscard]] const LaneSeries& ordered_data(const Baseband& baseband);

  LaneTransforms* transforms_;
  std::vector<const Vector*> vectors_;
  LaneSeries data_{0};
  std::size_t filled_ = 0;
  LaneSeries ordered_{0};  // one for all basebands, so that it stays in the cache
  const Baseband* ordered_for_ = nullptr;
  std::vector<std::complex<float>> filter_;
  LaneSeries series_{0};
};

}  // namespace gwchi2

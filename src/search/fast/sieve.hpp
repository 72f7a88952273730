#pragma once

#include <array>
#include <span>
#include <vector>

#include "search/fast/peak_scan.hpp"
#include "search/fast/plan/filter_plan.hpp"

namespace gwchi2 {

/// Where and for what to look in the series of a FilterPair.
struct ScreenRequest {
  const Baseband& baseband;
  std::span<const SnrBounds> bounds;  ///< for each of its one or two members
  const PeakDropBound& peak_drop;
  const PerLane& threshold;
  Window samples;  ///< counted from the block's start
};

/// A sample that passed the sieve, and the lanes in which the midpoint before it, itself and the
/// midpoint after it are loud.
struct LoudSample {
  std::int64_t sample;  ///< counted from the block's start
  std::array<LaneMask, 3> lanes;
};

/// Transforms `count` samples of a series, up to a block, and multiplies them by the weights.
/// Returns the sum of the moduli of that spectrum. It bounds the output of any filter whose
/// response is within the weights.
[[nodiscard]] PerLane summed_spectrum(const LaneFft& block_fft, const float* series,
                                      std::size_t count, std::span<const float> weights,
                                      LaneSeries& spectrum);

/// Applies a group's ratio filters to one block of its reference's SNR series, two at a time and in
/// 16 bits, and picks out the few samples that could lie beside a peak above the threshold.
class Sieve {
 public:
  struct Scale {
    PerLane bound;  ///< on every |z| in the block: at most sum_q |spectrum_q| envelope_q
    PerLane unit;   ///< the SNR of the last bit, chosen from that sum so that nothing overflows
  };

  /// The powers that a pair's series must reach beside a peak above the threshold.
  struct Levels {
    Int16Fft::Levels at_sample;
    Int16Fft::Levels at_midpoint;
  };

  /// Loads `count` samples of each stream, up to a block. Returns the active lanes: those in which
  /// a template within `bounds` can pass the threshold. If there are none, it may load nothing.
  [[nodiscard]] LaneMask load(const FilterPlan& plan, const FilterGroup& group, Streams series,
                              std::size_t count, const SnrBounds& bounds, const PerLane& threshold);

  /// Copies one lane of the block that another sieve has just loaded.
  void copy_lane(const Sieve& other, std::size_t from, std::size_t to);

  /// Filters the block. Returns the lanes in which either half of the pair can pass the threshold.
  [[nodiscard]] LaneMask sift(const FilterPair& pair, const ScreenRequest& request);

  /// The samples that passed, if sift() returned any lane. They may exceed the request's by one.
  [[nodiscard]] std::span<const LoudSample> loud(std::size_t half) const { return loud_[half]; }

  /// Samples of one half's series in floating point, with their guards. Valid until the next call.
  [[nodiscard]] Streams as_floats(std::size_t half, Window samples);

  /// The same samples of the first stream in one lane, without guards.
  void copy_as_floats(std::size_t half, std::size_t lane, Window samples, kernels::Span out) const;

  /// How far rounding to 16 bits can move a sample.
  [[nodiscard]] float rounding_error(std::size_t lane) const {
    return Int16Fft::error * scale_.unit[lane];
  }

 private:
  struct Stream {
    LaneSeries floating{Int16Fft::size};  // the block's spectrum, until as_floats() overwrites it
    Int16Series spectrum{Int16Fft::size};
    Int16Series series{Int16Fft::size};
  };

  Int16Fft fft_;
  std::array<Stream, 2> streams_;
  std::size_t stream_count_ = 1;
  Scale scale_{};
  bool is_rounded_ = false;
  std::array<std::vector<LoudSample>, 2> loud_;
};

}  // namespace gwchi2

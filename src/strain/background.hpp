#pragma once

#include <string>
#include <vector>

#include "core/bytes.hpp"
#include "numeric/fft/fft.hpp"
#include "strain/conditioner.hpp"

namespace gwchi2 {

/// Real noise for trials: the good strain, whitened as one stream, less the excluded times and
/// hardware injections. Any segment of white noise can be taken as periodic.
class Background {
 public:
  /// The most samples that it may hold, since every rank has them all.
  static constexpr std::size_t max_samples = 1 << 27;

  /// Conditions and whitens the strain, into the bytes that the constructor takes and that results
  /// store. Without a curve, it estimates one from all the strain.
  [[nodiscard]] static std::string digest(const StrainSpec& spec, const StrainSource& source,
                                          const Band& band, const std::optional<NoiseCurve>& curve,
                                          Warnings& warnings);

  /// Keeps the stretches that can hold a segment, and throws InputError if there is none.
  Background(std::string_view digest, double duration_s);

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const NoiseCurve& curve() const { return curve_; }
  [[nodiscard]] const std::vector<std::string>& remarks() const { return remarks_; }
  [[nodiscard]] double seconds() const;

  /// The start of a segment. A uniform `fraction` makes all starts equally likely.
  [[nodiscard]] double start_gps(double fraction) const;

  /// The first `size` samples of the segment that starts there. `fft` is as long as a segment.
  [[nodiscard]] Vector noise(double start_gps, const DataSpace& space, std::size_t size,
                             InverseFft& fft) const;

 private:
  struct Piece {
    double start_gps;
    std::uint64_t starts_before;
    std::vector<float> samples;
  };

  Background(ByteReader reader, double duration_s);

  Grid grid_;
  NoiseCurve curve_;
  std::vector<std::string> remarks_;
  std::vector<Piece> pieces_;
  std::uint64_t starts_ = 0;
};

}  // namespace gwchi2

#pragma once

#include <optional>
#include <vector>

#include "search/coherent/sky_scan.hpp"

namespace gwchi2 {

/// A network's data, advanced by the delays of one position in the sky.
struct SkyAlignedData {
  Pointing pointing;
  NetworkVector data;
  NetworkVector transient;  ///< all that is not Gaussian noise
  bool is_noisy = false;
  bool is_real = false;  ///< as for a Segment
};

/// A trigger of the coherent search, with the data aligned to its position in the sky.
struct CoherentTrigger {
  Pointing pointing;
  Trigger trigger;
  NetworkVector data;
  std::vector<Vector> streams;
};

/// Finds the loudest coherent SNR, at a known position or over a sky grid. It holds working memory,
/// so a thread needs its own.
class CoherentSearch {
 public:
  /// How a grid is searched.
  enum class Method : std::uint8_t {
    scan,         ///< by a SkyScan
    every_point,  ///< by the engine, at every point
    spot_check,   ///< by the engine, at the scan's point and at a few others
  };

  /// If `sky_points` is 0, each segment is searched at its own position. The bank must outlive
  /// this.
  CoherentSearch(const NetworkBank& bank, std::size_t sky_points, Method method);

  /// Data with no point above `min_snr` may get any of their points. A grid is searched in full.
  [[nodiscard]] std::vector<CoherentTrigger> loudest(Engine& engine,
                                                     std::vector<SkyAlignedData> batch,
                                                     Window window, double min_snr = 0);

  /// The trigger of one template and sample at the segment's own position, without a search.
  [[nodiscard]] CoherentTrigger measured(SkyAlignedData aligned, std::size_t template_index,
                                         std::int64_t sample) const;

 private:
  [[nodiscard]] SkyAlignedData realigned(const SkyAlignedData& aligned,
                                         const Pointing& pointing) const;
  [[nodiscard]] Segment segment(const SkyAlignedData& aligned) const;
  [[nodiscard]] SkyPeak over_grid(Engine& engine, const SkyAlignedData& aligned, Window window);
  [[nodiscard]] SkyPeak by_engine(Engine& engine, const SkyAlignedData& aligned, Window window,
                                  std::span<const std::size_t> points) const;

  const NetworkBank* bank_;
  Method method_;
  std::vector<Pointing> grid_;
  std::optional<SkyScan> scan_;
};

}  // namespace gwchi2

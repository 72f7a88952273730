#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/shared_work.hpp"
#include "gwchi2/data_space.hpp"
#include "numeric/simd/overlaps.hpp"
#include "ranking/search_model.hpp"

namespace gwchi2 {

/// How much a transient resembles the signals.
struct Resemblance {
  /// The share of its energy that tells it from every signal. An error in its model matters in
  /// proportion to this. It is 1 for the signals themselves.
  double difference = 1;
  double lag_s = 0;  ///< how much later than the transient the most similar signal lies
};

/// One draw from a population.
struct DrawnShape {
  std::size_t population;
  double snr;
  double weight;        ///< their mean is 1 in each population
  double in_basis;      ///< the share of its energy that the sample's basis holds
  double bandwidth_hz;  ///< the standard deviation of its frequency
  double phase_rad;     ///< relative to a typical shape of its population
  Resemblance resemblance;

  /// How much an error in its model counts.
  [[nodiscard]] double importance() const { return weight / resemblance.difference; }
};

/// Draws from some populations, in the orthonormal basis of their leading singular vectors.
struct ShapeSample {
  FloatRows basis;
  FloatRows coordinates;  ///< of each shape's part within the basis, scaled to norm 1
  std::vector<DrawnShape> shapes;
  std::size_t fitted = 0;  ///< the shapes from this one on are held out of every fit
  std::size_t populations = 0;
};

struct SampleRequest {
  std::span<const std::unique_ptr<Draws>> populations;
  std::size_t draws;  ///< about this many are fitted, unless the populations are far too broad
  /// Shapes that differ only by a delay need no points of their own. So each is moved by up to this
  /// time, to where it best matches a typical one.
  double max_delay_s;
  std::function<Resemblance(const Vector& unit)> compare;  ///< empty for signals
};

/// Every rank must call it.
[[nodiscard]] ShapeSample sample_shapes(const DataSpace& space, const SampleRequest& request,
                                        SharedWork& work);

}  // namespace gwchi2

#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "gwchi2/data_space.hpp"
#include "model/binary.hpp"

namespace gwchi2 {

/// A whitened waveform, as its direction and its length.
struct Signal {
  Vector unit;       ///< zero if it has no power in the band
  double sigma = 0;  ///< the optimal SNR at 1 Mpc, overhead
};

/// A model of the signals of binaries in one DataSpace, with t = 0 and phase as LAL has them.
class Waveform {
 public:
  virtual ~Waveform() = default;

  /// The frequency at which the model stops.
  [[nodiscard]] virtual double end_hz(const Binary& binary) const = 0;

  /// Covers space.sample_at(start_hz) <= k < space.sample_at(end_hz(binary)).
  [[nodiscard]] virtual Signal generate(const Binary& binary, double start_hz) const = 0;
};

/// An entry in the registry of waveform models.
struct Approximant {
  std::string_view name;
  std::string_view help;
  std::unique_ptr<Waveform> (*make)(const DataSpace& space);
};

[[nodiscard]] std::span<const Approximant> approximants();

}  // namespace gwchi2

#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/options.hpp"
#include "gwchi2/data_space.hpp"
#include "search/strain.hpp"

namespace gwchi2 {

struct TunedFibres;

enum class Domain : std::uint8_t { time, frequency };

/// A user's vectors, as sampled in their file. They are zero outside its range.
struct SampledProbes {
  static constexpr std::size_t most_vectors = 1024;

  Domain domain = Domain::frequency;
  std::vector<double> axis;  ///< two or more rising values, in s or Hz
  std::vector<std::vector<std::complex<double>>> vectors;  ///< finite, and real in time

  /// Throws InputError if they outlast the segment, or would not fit in memory.
  void require_fit(const Grid& grid) const;

  /// As unit vectors of `space`, or zero ones.
  ///
  /// A spectrum is interpolated linearly in modulus and phase. A series in time is transformed
  /// exactly up to its Nyquist frequency, after a cubic interpolation if its steps are uneven.
  [[nodiscard]] std::vector<Vector> in(const DataSpace& space, bool whitened) const;
};

/// Reads the files that tests name. A fault is an InputError that can follow "key = value, but".
class ProbeFiles {
 public:
  virtual ~ProbeFiles() = default;

  /// `domain` is needed if the file does not say.
  [[nodiscard]] virtual SampledProbes probes(const NamedFile& file,
                                             std::optional<Domain> domain) = 0;
  /// GPS times.
  [[nodiscard]] virtual std::vector<double> times(const NamedFile& file) = 0;
  /// digest(strain), which is made once, and kept with the campaign in the files' place.
  [[nodiscard]] virtual std::string_view from_strain(const StrainFiles& files,
                                                     const StrainDigest& digest) = 0;
  /// What gwchi2 tune wrote. A file without a path is one that a result may have kept, or else
  /// null.
  [[nodiscard]] virtual std::shared_ptr<const TunedFibres> fibres(const NamedFile& file) = 0;
};

}  // namespace gwchi2

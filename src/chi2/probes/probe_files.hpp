#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "chi2/probes/sampled_probes.hpp"
#include "core/options.hpp"
#include "python/source.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

struct LearntRanking;
struct TunedFibres;
struct WaveformLibrary;

/// Reads the files that tests name. The text of an InputError completes "key = value, but".
class ProbeFiles : public PythonFiles {
 public:
  /// `domain` is needed if the file does not say.
  [[nodiscard]] virtual SampledProbes probes(const NamedFile& file,
                                             std::optional<Domain> domain) = 0;
  /// The GPS times that the file lists, of glitches in that strain.
  [[nodiscard]] virtual std::vector<double> times(const NamedFile& file,
                                                  const StrainFiles& strain) = 0;
  /// What `digest` extracts from the strain. It is made once, and stored instead of the strain.
  [[nodiscard]] virtual std::string_view from_strain(const StrainFiles& files,
                                                     const StrainDigest& digest) = 0;
  /// The fibres that gwchi2 tune wrote. If `file` has no path, those that a result stored under its
  /// key, or null if there are none.
  [[nodiscard]] virtual std::shared_ptr<const TunedFibres> fibres(const NamedFile& file) = 0;
  /// The same for a learnt ranking.
  [[nodiscard]] virtual std::shared_ptr<const LearntRanking> ranking(const NamedFile& file) = 0;
  /// A matrix of waveforms, or what gwchi2 compress made of one.
  [[nodiscard]] virtual std::shared_ptr<const WaveformLibrary> library(const NamedFile& file) = 0;
};

}  // namespace gwchi2

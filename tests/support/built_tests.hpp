#pragma once

#include <string>
#include <vector>

#include "chi2/assembly.hpp"

namespace gwchi2::test {

/// The registry, and the manual's example.
[[nodiscard]] const std::vector<Family>& all_families();

/// 32 s of white noise from GPS 1e9, with a sine-Gaussian at every 5 s.
[[nodiscard]] std::unique_ptr<StrainSource> glitchy_strain();

/// A few sine-Gaussians in strain, as any key that names a library gets them.
[[nodiscard]] std::shared_ptr<const WaveformLibrary> small_library();

/// The manual's Python functions, as any key that names a file of them gets them.
[[nodiscard]] std::filesystem::path manual_functions();

/// The tests of some [chi2.LABEL] sections, built for a bank. Throws InputError as a run would.
class BuiltTests {
 public:
  /// Any file that a section names holds `probes`.
  BuiltTests(const Bank& bank, const std::string& sections, SampledProbes probes = {});

  [[nodiscard]] const Statistic& statistic(std::string_view label) const;
  [[nodiscard]] const Discriminator& operator[](std::string_view label) const {
    return dynamic_cast<const Discriminator&>(statistic(label));
  }
  [[nodiscard]] const std::vector<std::string>& remarks() const { return faults_.remarks(); }

 private:
  SharedWork work_;
  Faults faults_;
  std::vector<TestSpec> specs_;
  Statistics tests_;
};

/// Whitened vectors as a file would give them: as strain, on the space's own grid.
[[nodiscard]] SampledProbes as_file(const DataSpace& space, const std::vector<Vector>& vectors);

}  // namespace gwchi2::test

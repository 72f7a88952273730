#include "campaign/trial/memory_need.hpp"

#include <algorithm>
#include <complex>

#include "numeric/simd/simd.hpp"
#include "search/fast/baseband.hpp"

namespace gwchi2 {

double min_trial_bytes(const CampaignSpec& spec) {
  const DataSpace& space = spec.data.space;
  const std::size_t reach = space.sample_at(spec.bank.end_hz(space));

  std::uint64_t batch = 0;
  for (const Population& population : spec.populations)
    batch = std::max(batch, std::min<std::uint64_t>(population.count, max_lanes));

  if (const auto& network = spec.data.network; network && !spec.coincidence)
    batch *= network->size() + network->polarisations();

  // Beside the batch's data, brute force has one transform's input and output. The fast engine has
  // the spectra of a SIMD batch, their SNR series, and the residuals of the filters that it fits.
  const std::size_t samples =
      batch * reach + (spec.search.engine == &reference_engine_kind()
                           ? 2 * space.time_samples()
                           : (2 * simd_lanes() + 2) * Baseband::size_for(reach));
  return static_cast<double>(samples * sizeof(std::complex<float>));
}

}  // namespace gwchi2

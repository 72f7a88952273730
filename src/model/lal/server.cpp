// gwchi2-lal: makes LALSimulation's waveforms for the gwchi2 that started it.

#include <lal/FrequencySeries.h>
#include <lal/LALConstants.h>
#include <lal/LALDebugLevel.h>
#include <lal/LALSimInspiral.h>
#include <lal/LALSimInspiralWaveformParams.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "model/lal_protocol.hpp"

namespace gwchi2::lal {
namespace {

using Complex = std::complex<double>;

std::vector<Model> models() {
  std::vector<Model> all;
  for (int number = 0; number < NumApproximants; ++number) {
    const auto model = static_cast<::Approximant>(number);
    if (XLALSimInspiralImplementedFDApproximants(model) != 1) continue;
    const char* name = XLALSimInspiralGetStringFromApproximant(model);
    if (name == nullptr) continue;
    const int spins = XLALSimInspiralGetSpinSupportFromApproximant(model);
    all.push_back({name, number,
                   spins != LAL_SIM_INSPIRAL_SPINLESS && spins != LAL_SIM_INSPIRAL_ALIGNEDSPIN});
  }
  return all;
}

/// Null without tides.
auto tides_of(const Binary& binary) {
  std::unique_ptr<LALDict, decltype(&XLALDestroyDict)> tides(
      binary.has_tides() ? XLALCreateDict() : nullptr, XLALDestroyDict);
  if (tides) {
    XLALSimInspiralWaveformParamsInsertTidalLambda1(tides.get(), binary.lambda1);
    XLALSimInspiralWaveformParamsInsertTidalLambda2(tides.get(), binary.lambda2);
  }
  return tides;
}

Answer answer(const Request& request) {
  const auto& [model, binary, seen, start_hz, end_hz, step_hz] = request;
  COMPLEX16FrequencySeries* plus = nullptr;
  COMPLEX16FrequencySeries* cross = nullptr;
  XLALClearErrno();
  const int status = XLALSimInspiralChooseFDWaveform(
      &plus, &cross, binary.mass1_msun * LAL_MSUN_SI, binary.mass2_msun * LAL_MSUN_SI, seen.spin1x,
      seen.spin1y, binary.spin1z, seen.spin2x, seen.spin2y, binary.spin2z, 1e6 * LAL_PC_SI,
      seen.inclination_rad, seen.coa_phase_rad, 0, 0, 0, step_hz, start_hz, end_hz, start_hz,
      tides_of(binary).get(), static_cast<::Approximant>(model));
  if (status != XLAL_SUCCESS) return {XLALErrorString(XLALGetBaseErrno()), {}};

  std::vector<Complex> strain(std::min(plus->data->length, cross->data->length));
  for (std::size_t k = 0; k < strain.size(); ++k) {
    strain[k] = std::cos(2 * seen.polarization_rad) * std::bit_cast<Complex>(plus->data->data[k]) +
                std::sin(2 * seen.polarization_rad) * std::bit_cast<Complex>(cross->data->data[k]);
  }
  for (auto* series : {plus, cross}) XLALDestroyCOMPLEX16FrequencySeries(series);
  return {{}, std::move(strain)};
}

}  // namespace
}  // namespace gwchi2::lal

int main() try {
  using namespace gwchi2;
  // The client reports each failure, once.
  if (std::getenv("LAL_DEBUG_LEVEL") == nullptr) XLALClobberDebugLevel(0);

  if (!send_message(STDIN_FILENO, std::string(lal::protocol))) return 1;
  if (!send_message(STDIN_FILENO, lal::models())) return 1;
  while (const auto request = receive_message<lal::Request>(STDIN_FILENO)) {
    if (!send_message(STDIN_FILENO, lal::answer(*request))) return 1;
  }
  return 0;
} catch (const std::exception&) {
  return 1;
}

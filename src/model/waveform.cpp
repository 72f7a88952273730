#include "model/waveform.hpp"

#include <array>
#include <cmath>

#include "core/faults.hpp"
#include "core/text.hpp"
#include "model/inspiral.hpp"
#include "model/lal_waveform.hpp"
#include "model/phenom_d.hpp"

namespace gwchi2 {
namespace {

template <class Model, auto... Arguments>
std::unique_ptr<Waveform> make(const DataSpace& space) {
  return std::make_unique<Model>(space, Arguments...);
}

}  // namespace

std::complex<double> Orientation::dominant_mode_response() const {
  const double cosine = std::cos(inclination_rad);
  return {(1 + cosine * cosine) / 2 * std::cos(2 * polarization_rad),
          -cosine * std::sin(2 * polarization_rad)};
}

Signal Waveform::observe(const Binary& binary, const Orientation& orientation) const {
  const std::complex<double> response = orientation.dominant_mode_response();
  const double phase_rad = std::arg(response) + 2 * orientation.coa_phase_rad;

  Signal signal = generate(binary, 0);
  if (phase_rad != 0) signal.unit *= std::polar(1.0, phase_rad);
  signal.sigma *= std::abs(response);
  return signal;
}

std::vector<WaveTerm> Waveform::polarisations(const Binary& binary,
                                              const Orientation& orientation) const {
  const double cosine = std::cos(orientation.inclination_rad);
  Signal signal = generate(binary, 0);
  const std::complex<double> size = std::polar(signal.sigma, 2 * orientation.coa_phase_rad);
  std::vector<WaveTerm> terms;
  terms.push_back({std::move(signal.unit), (1 + cosine * cosine) / 2 * size,
                   std::complex<double>(0, -cosine) * size});
  return terms;
}

std::vector<WaveTerm> Waveform::observed_polarisations(const Binary& binary,
                                                       Orientation orientation) const {
  orientation.polarization_rad = 0;
  const Signal plus = observe(binary, orientation);
  orientation.polarization_rad = M_PI_4;
  const Signal cross = observe(binary, orientation);
  return {{plus.unit, plus.sigma, 0}, {cross.unit, 0, cross.sigma}};
}

std::span<const Approximant> approximants() {
  static const std::array<Approximant, 3> registry{{
      {.name = "TaylorF2",
       .help = "3.5PN inspiral with aligned spins and tides, to the last stable orbit",
       .make = make<Inspiral, PnPhase::taylor_f2>,
       .has_tides = true},
      {"IMRPhenomD", "inspiral, merger and ringdown with aligned spins", make<PhenomD>},
      {"Newtonian", "leading-order inspiral, to the last stable orbit; it ignores spins",
       make<Inspiral, PnPhase::newtonian>},
  }};
  return registry;
}

std::string_view usual_name(std::string_view name) {
  constexpr std::string_view interpolated = "_INTERP";
  if (name.ends_with(interpolated)) name.remove_suffix(interpolated.size());
  return same_ignoring_case(name, "SPAtmplt") ? "TaylorF2" : name;
}

const Approximant& approximant_called(std::string_view name) {
  name = usual_name(name);
  std::vector<std::string_view> known;
  const auto look_in = [&](std::span<const Approximant> models) -> const Approximant* {
    for (const Approximant& model : models) {
      if (same_ignoring_case(model.name, name)) return &model;
      known.push_back(model.name);
    }
    return nullptr;
  };
  if (const Approximant* own = look_in(approximants())) return *own;
  if (const Approximant* from_lal = look_in(lal_approximants())) return *from_lal;
  if (has_lal()) {
    const auto meant = likely_meant(name, known);
    throw input_error("that is not known. {}",
                      meant
                          ? suggestion(name, known)
                          : "gwchi2 list names the models, which are all in the frequency domain.");
  }
  throw input_error(
      "that is not built in. {} For LALSimulation's models, install liblalsimulation from "
      "conda-forge and run jobs/setup.sh -DGWCHI2_LAL=PREFIX.",
      suggestion(name, known));
}

}  // namespace gwchi2

#include "model/lal_waveform.hpp"

#ifndef GWCHI2_LAL_LIBRARY

bool gwchi2::has_lal() { return false; }

std::span<const gwchi2::Approximant> gwchi2::lal_approximants() { return {}; }

#else

#include <dlfcn.h>
#include <fmt/format.h>
#include <lal/FrequencySeries.h>
#include <lal/LALConstants.h>
#include <lal/LALDebugLevel.h>
#include <lal/LALSimInspiral.h>

#include <algorithm>
#include <bit>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <mutex>

#include "gwchi2/error.hpp"

/// A function of the loaded library, with the type that its header gives.
#define GWCHI2_LAL(function) Library::loaded().find<decltype(function)>(#function)

namespace gwchi2 {
namespace {

using Spectrum = std::vector<std::complex<double> >;

/// LALSimulation brings its own serial HDF5, FFTW and OpenSSL. A linker namespace of its own keeps
/// those apart from ours.
class Library {
 public:
  static Library& loaded() {
    static Library library;
    return library;
  }

  template <class Function>
  Function* find(const char* name) const {
    return reinterpret_cast<Function*>(dlsym(handle_, name));
  }

  /// Hold this during calls. Some models keep tables in globals.
  std::unique_lock<std::mutex> enter() {
    std::unique_lock lock(mutex_);
    // The namespace's own C library has not seen this thread start.
    find<decltype(uselocale)>("uselocale")(LC_GLOBAL_LOCALE);
    return lock;
  }

 private:
  Library() {
    // The ranks fill the cores already.
    setenv("OMP_NUM_THREADS", "1", 1);
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    handle_ = dlmopen(LM_ID_NEWLM, GWCHI2_LAL_LIBRARY, RTLD_NOW);
    if (handle_ == nullptr) {
      throw InputError(
          fmt::format("LALSimulation cannot be loaded ({}). Put it back, or build again with "
                      "-DGWCHI2_LAL=PREFIX.",
                      dlerror()));
    }
    // We report each failure once, ourselves. LAL_DEBUG_LEVEL brings its own messages back.
    if (std::getenv("LAL_DEBUG_LEVEL") == nullptr)
      find<decltype(XLALClobberDebugLevel)>("XLALClobberDebugLevel")(0);
  }

  void* handle_;
  std::mutex mutex_;
};

class LalWaveform : public Waveform {
 public:
  LalWaveform(DataSpace space, ::Approximant model, std::string_view name)
      : space_(std::move(space)), model_(model), name_(name) {}

  /// From a coarsely sampled waveform, since most models do not say.
  [[nodiscard]] double end_hz(const Binary& binary) const override {
    const Grid& grid = space_.grid();
    const double step_hz = std::exp2(std::floor(std::log2(grid.f_low_hz / 8)));
    Spectrum coarse = strain(binary, {}, grid.f_low_hz, step_hz);
    while (!coarse.empty() && coarse.back() == 0.0) coarse.pop_back();
    return static_cast<double>(coarse.size()) * step_hz;
  }

  [[nodiscard]] Signal generate(const Binary& binary, double start_hz) const override {
    Signal signal = whitened(binary, {}, start_hz);
    const std::size_t end = space_.sample_at(end_hz(binary));
    signal.unit.resize(end);
    return {normalised(std::move(signal.unit)), signal.sigma};
  }

  [[nodiscard]] Signal observe(const Binary& binary,
                               const Orientation& orientation) const override {
    return whitened(binary, orientation, 0);
  }

 private:
  [[nodiscard]] Signal whitened(const Binary& binary, const Orientation& orientation,
                                double start_hz) const {
    const std::size_t begin = space_.sample_at(start_hz);
    const Spectrum spectrum =
        strain(binary, orientation, space_.frequency_hz(begin), 1 / space_.grid().duration_s);
    Vector x = space_.whiten(spectrum);
    const double sigma = norm(x);
    if (!std::isfinite(sigma)) refuse(binary, "its values are not finite");
    return {normalised(std::move(x)), sigma};
  }

  /// At 1 Mpc, from 0 Hz. Spins and phases refer to the frequency at which it starts.
  [[nodiscard]] Spectrum strain(const Binary& binary, const Orientation& seen, double start_hz,
                                double step_hz) const {
    const auto lock = Library::loaded().enter();
    COMPLEX16FrequencySeries* plus = nullptr;
    COMPLEX16FrequencySeries* cross = nullptr;
    *GWCHI2_LAL(XLALGetErrnoPtr)() = 0;
    const int status = GWCHI2_LAL(XLALSimInspiralChooseFDWaveform)(
        &plus, &cross, binary.mass1_msun * LAL_MSUN_SI, binary.mass2_msun * LAL_MSUN_SI,
        seen.spin1x, seen.spin1y, binary.spin1z, seen.spin2x, seen.spin2y, binary.spin2z,
        1e6 * LAL_PC_SI, seen.inclination_rad, seen.coa_phase_rad, 0, 0, 0, step_hz, start_hz,
        space_.grid().f_high_hz, start_hz, nullptr, model_);
    if (status != XLAL_SUCCESS)
      refuse(binary, GWCHI2_LAL(XLALErrorString)(GWCHI2_LAL(XLALGetBaseErrno)()));

    Spectrum spectrum(std::min(plus->data->length, cross->data->length));
    const double of_plus = std::cos(2 * seen.polarization_rad);
    const double of_cross = std::sin(2 * seen.polarization_rad);
    for (std::size_t k = 0; k < spectrum.size(); ++k) {
      spectrum[k] = of_plus * std::bit_cast<std::complex<double> >(plus->data->data[k]) +
                    of_cross * std::bit_cast<std::complex<double> >(cross->data->data[k]);
    }
    for (auto* series : {plus, cross}) GWCHI2_LAL(XLALDestroyCOMPLEX16FrequencySeries)(series);
    return spectrum;
  }

  [[noreturn]] void refuse(const Binary& binary, std::string_view cause) const {
    throw InputError(
        fmt::format("LALSimulation cannot make {} for {} with aligned spins {:.3g} and {:.3g} "
                    "({}). Keep within the "
                    "model's range, and set LAL_DATA_PATH if it needs data files. "
                    "LAL_DEBUG_LEVEL=error tells more.",
                    name_, binary.text(), binary.spin1z, binary.spin2z, cause));
  }

  DataSpace space_;
  ::Approximant model_;
  std::string_view name_;
};

std::vector<Approximant> frequency_domain_models() {
  const auto lock = Library::loaded().enter();
  std::vector<Approximant> models;
  for (int number = 0; number < NumApproximants; ++number) {
    const auto model = static_cast< ::Approximant>(number);
    if (GWCHI2_LAL(XLALSimInspiralImplementedFDApproximants)(model) != 1) continue;
    const char* name = GWCHI2_LAL(XLALSimInspiralGetStringFromApproximant)(model);
    if (name == nullptr) continue;
    const int spins = GWCHI2_LAL(XLALSimInspiralGetSpinSupportFromApproximant)(model);
    models.push_back(
        {name, "from LALSimulation",
         [=](const DataSpace& space) { return std::make_unique<LalWaveform>(space, model, name); },
         spins != LAL_SIM_INSPIRAL_SPINLESS && spins != LAL_SIM_INSPIRAL_ALIGNEDSPIN});
  }
  return models;
}

}  // namespace

bool has_lal() { return true; }

std::span<const Approximant> lal_approximants() {
  static const std::vector<Approximant> models = frequency_domain_models();
  return models;
}

}  // namespace gwchi2

#endif

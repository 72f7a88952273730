#include "model/lal_waveform.hpp"

#include <cmath>
#include <filesystem>
#include <mutex>

#include "core/faults.hpp"
#include "core/helper_process.hpp"
#include "model/lal_protocol.hpp"

namespace gwchi2 {
namespace {

using Models = std::vector<lal::Model>;
using Spectrum = std::vector<std::complex<double>>;

std::filesystem::path server_program() {
  std::error_code unknown;
  return std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path() / "gwchi2-lal";
}

/// This process's own gwchi2-lal.
class Server {
 public:
  static Server& running() {
    static Server server;
    return server;
  }

  [[nodiscard]] const Models& models() const { return models_; }

  /// Nothing if the request ended the server, as some of LAL's checks do. It is then restarted.
  std::optional<lal::Answer> ask(const lal::Request& request) {
    const std::scoped_lock lock(mutex_);
    process_->send(request);
    std::optional<lal::Answer> answer = process_->receive<lal::Answer>();
    if (!answer) start();
    return answer;
  }

 private:
  Server() { start(); }

  void start() {
    process_.emplace(std::vector{server_program().string()});
    if (const auto spoken = process_->receive<std::string>(); spoken && *spoken != lal::protocol) {
      throw input_error(
          "{} is of another version of gwchi2. Remove it, or build again with -DGWCHI2_LAL=PREFIX.",
          server_program().string());
    }
    models_ = process_->receive<Models>().value_or(Models());
    if (!models_.empty()) return;
    throw input_error(
        "{} does not start. Put LALSimulation back, or build again with -DGWCHI2_LAL=PREFIX.",
        server_program().string());
  }

  std::mutex mutex_;
  std::optional<HelperProcess> process_;
  Models models_;
};

/// Given a frequency to end at, these models run on to it, far past where they hold. Given 0, they
/// end where LAL thinks right: for an inspiral, at the last stable orbit.
bool runs_on(std::string_view model) {
  return model.find("Taylor") != model.npos || model == "EccentricFD" || model == "IMRPhenomA" ||
         model == "IMRPhenomB";
}

/// LAL has no list of these, and some of its other models pass over tides without a word.
bool has_tides(std::string_view model) {
  return model.find("Tid") != model.npos || model.ends_with("NSBH") || model == "TaylorF2" ||
         model == "TaylorF2Ecc" || model == "SEOBNRv4T_surrogate";
}

class LalWaveform : public Waveform {
 public:
  LalWaveform(DataSpace space, lal::Model model)
      : space_(std::move(space)), model_(std::move(model)) {}

  /// Found from a coarsely sampled waveform, since most models do not report where they end.
  [[nodiscard]] double end_hz(const Binary& binary) const override {
    const Grid& grid = space_.grid();
    const double step_hz = std::exp2(std::floor(std::log2(grid.f_low_hz / 8)));
    Spectrum coarse = strain(binary, {}, grid.f_low_hz, step_hz);
    while (!coarse.empty() && coarse.back() == 0.0) coarse.pop_back();
    return static_cast<double>(coarse.size()) * step_hz;
  }

  [[nodiscard]] Signal generate(const Binary& binary, double start_hz) const override {
    Signal signal = whitened(binary, {}, start_hz);
    signal.unit.resize(space_.sample_at(end_hz(binary)));
    return {normalised(std::move(signal.unit)), signal.sigma};
  }

  [[nodiscard]] Signal observe(const Binary& binary,
                               const Orientation& orientation) const override {
    return whitened(binary, orientation, 0);
  }

  [[nodiscard]] std::vector<WaveTerm> polarisations(const Binary& binary,
                                                    const Orientation& orientation) const override {
    return observed_polarisations(binary, orientation);
  }

 private:
  [[nodiscard]] Signal whitened(const Binary& binary, const Orientation& orientation,
                                double start_hz) const {
    start_hz = space_.frequency_hz(space_.sample_at(start_hz));
    Vector x = space_.whiten(strain(binary, orientation, start_hz, 1 / space_.grid().duration_s));
    const double sigma = norm(x);
    if (!std::isfinite(sigma)) refuse(binary, "its values are not finite");
    return {normalised(std::move(x)), sigma};
  }

  [[nodiscard]] Spectrum strain(const Binary& binary, const Orientation& orientation,
                                double start_hz, double step_hz) const {
    const double end_hz = runs_on(model_.name) ? 0 : space_.grid().f_high_hz;
    auto answer =
        Server::running().ask({model_.number, binary, orientation, start_hz, end_hz, step_hz});
    if (!answer) refuse(binary, "it crashed");
    if (!answer->error.empty()) refuse(binary, answer->error);
    return std::move(answer->strain);
  }

  [[noreturn]] void refuse(const Binary& binary, std::string_view cause) const {
    throw input_error(
        "LALSimulation cannot make {} for {} with aligned spins {:.3g} and {:.3g} ({}). Keep "
        "within the model's range, and set LAL_DATA_PATH if it needs data files. "
        "LAL_DEBUG_LEVEL=error tells more.",
        model_.name, binary.text(), binary.spin1z, binary.spin2z, cause);
  }

  DataSpace space_;
  lal::Model model_;
};

std::vector<Approximant> frequency_domain_models() {
  // A copy, since the approximants refer to it and a server that restarts replaces its own.
  static const Models models = Server::running().models();
  std::vector<Approximant> all;
  for (const lal::Model& model : models) {
    const auto make = [&model](const DataSpace& space) {
      return std::make_unique<LalWaveform>(space, model);
    };
    all.push_back({model.name, "from LALSimulation", make, model.precesses, has_tides(model.name)});
  }
  return all;
}

}  // namespace

bool has_lal() { return exists(server_program()); }

std::span<const Approximant> lal_approximants() {
  if (!has_lal()) return {};
  static const std::vector<Approximant> models = frequency_domain_models();
  return models;
}

}  // namespace gwchi2

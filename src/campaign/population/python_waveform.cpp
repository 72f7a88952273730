#include "campaign/population/python_waveform.hpp"

#include <cmath>

#include "campaign/population/python_arguments.hpp"
#include "campaign/waveform_keys.hpp"
#include "python/band.hpp"

namespace gwchi2 {
namespace {

NamedNumbers numbers_of_signal(const Binary& binary, const Orientation& orientation) {
  return {{"mass1_msun", binary.mass1_msun},
          {"mass2_msun", binary.mass2_msun},
          {"spin1x", orientation.spin1x},
          {"spin1y", orientation.spin1y},
          {"spin1z", binary.spin1z},
          {"spin2x", orientation.spin2x},
          {"spin2y", orientation.spin2y},
          {"spin2z", binary.spin2z},
          {"lambda1", binary.lambda1},
          {"lambda2", binary.lambda2},
          {"inclination_rad", orientation.inclination_rad},
          {"coa_phase_rad", orientation.coa_phase_rad}};
}

class PythonWaveform : public Waveform {
 public:
  PythonWaveform(std::shared_ptr<const PythonFunction> function,
                 std::shared_ptr<const PythonBand> band, DataSpace space)
      : function_(std::move(function)),
        arguments_(*function_),
        band_(std::move(band)),
        space_(std::move(space)) {}

  /// Only a call could tell, and that checks for power in the band by itself.
  [[nodiscard]] double end_hz(const Binary& /*binary*/) const override {
    return space_.grid().f_high_hz;
  }

  [[nodiscard]] Signal generate(const Binary& /*binary*/, double /*start_hz*/) const override {
    throw std::logic_error("a Python waveform makes no templates");
  }

  [[nodiscard]] Signal observe(const Binary& binary,
                               const Orientation& orientation) const override {
    Fields request = arguments_.fields(orientation.drawn);
    request["band"] = band_->id();
    request["numbers"] = numbers_of_signal(binary, orientation).field();
    const auto reply = function_->recall_or_call(
        request, [&] { return arguments_.text("a signal of " + binary.text(), orientation.drawn); },
        [&](const Fields& /*question*/) { return band_->description(); });

    auto strain = array_in<std::complex<double>>(reply->at("values"));
    const double plus = std::cos(2 * orientation.polarization_rad);
    const double cross = std::sin(2 * orientation.polarization_rad);
    const std::size_t size = space_.size();
    for (std::size_t k = 0; k < size; ++k)
      strain[k] = space_.weights()[k] * (plus * strain[k] + cross * strain.at(size + k));
    auto [unit, sigma] = UnitAndNorm::of(std::span(strain).first(size));
    return {std::move(unit), sigma};
  }

  [[nodiscard]] std::vector<WaveTerm> polarisations(const Binary& binary,
                                                    const Orientation& orientation) const override {
    return observed_polarisations(binary, orientation);
  }

 private:
  std::shared_ptr<const PythonFunction> function_;
  DrawnArguments arguments_;
  std::shared_ptr<const PythonBand> band_;
  DataSpace space_;
};

}  // namespace

Approximant approximant_from(std::shared_ptr<const PythonFunction> function,
                             const DataSpace& space) {
  Approximant model = python_approximant();
  model.make = [function = std::move(function),
                band = std::make_shared<const PythonBand>(space)](const DataSpace& own) {
    return std::make_unique<PythonWaveform>(function, band, own);
  };
  return model;
}

}  // namespace gwchi2

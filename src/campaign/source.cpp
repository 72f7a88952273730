#include "campaign/source.hpp"

#include <memory>

#include "campaign/table_prior.hpp"

namespace gwchi2 {
namespace {

constexpr Interval allowed_hz{0.01, 1e5};

Source make_binaries(OptionReader& reader, const SourceSetting& setting) {
  reader.set_default("approximant", setting.bank.approximant->name);
  const Approximant* approximant = reader.entry("approximant", approximants());
  if (approximant == nullptr) return {};
  const std::shared_ptr<const Waveform> waveform = approximant->make(setting.space);

  const auto region = [&](Interval (Marginal::*extent)() const) {
    const auto of = [&](std::size_t i) { return (setting.marginals[i].*extent)(); };
    return BankRegion{of(0), of(1), of(2), of(3)};
  };
  reader.attempt("mass1_msun", [&] {
    require_power_in_band(setting.space, *waveform, {region(&Marginal::support).heaviest()},
                          "the heaviest signal");
    require_fits_segment(setting.space, {region(&Marginal::bulk).lightest()},
                         "the lightest signal");
  });

  return [waveform](std::span<const double> values, std::size_t size) {
    Vector signal = waveform->generate({values[0], values[1], values[2], values[3]}, 0).unit;
    if (signal.size() <= size) return Clipped{std::move(signal), 1};
    signal.resize(size);
    const double share = norm(signal);
    return Clipped{normalised(std::move(signal)), share};
  };
}

Source make_sine_gaussians(OptionReader& /*reader*/, const SourceSetting& setting) {
  return [model = GlitchModel(setting.space)](std::span<const double> values, std::size_t size) {
    return model.generate(Bell::sine_gaussian(values[0], values[1]), size);
  };
}

Source make_gaussians(OptionReader& /*reader*/, const SourceSetting& setting) {
  return [model = GlitchModel(setting.space)](std::span<const double> values, std::size_t size) {
    return model.generate(Bell::gaussian(values[0]), size);
  };
}

}  // namespace

const std::vector<SourceKind>& source_kinds() {
  using enum SourceKind::Role;
  static const std::vector<SourceKind> kinds{
      {"cbc",
       "the signal of a compact binary",
       signal,
       {{{"mass1_msun", "", "the first mass"}, "Msun", Binary::allowed_mass_msun},
        {{"mass2_msun", "", "the second mass"}, "Msun", Binary::allowed_mass_msun},
        {{"spin1z", "0", "the first body's aligned spin"}, "1", Binary::allowed_spin},
        {{"spin2z", "0", "the second body's aligned spin"}, "1", Binary::allowed_spin}},
       {{"approximant", "", "the signals' model, if not the bank's"}},
       make_binaries},
      {"sine-gaussian",
       "a glitch with the spectrum exp(-Q^2 (f - f0)^2 / (4 f0^2))",
       glitch,
       {{{"f0_hz", "", "the central frequency"}, "Hz", allowed_hz},
        {{"q", "", "the quality factor, as in the paper: sqrt 2 times LAL's"}, "1", {0.01, 1e4}}},
       table_options(),
       make_sine_gaussians},
      {"gaussian",
       "a glitch with the spectrum exp(-f^2 / (2 sigma^2))",
       glitch,
       {{{"sigma_hz", "", "the spectrum's width"}, "Hz", allowed_hz}},
       {},
       make_gaussians},
      {"noise", "Gaussian noise alone", noise, {}, {}, nullptr},
  };
  return kinds;
}

}  // namespace gwchi2

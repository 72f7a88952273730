#include "campaign/source.hpp"

#include <memory>

#include "campaign/binary_source.hpp"
#include "campaign/table_prior.hpp"

namespace gwchi2 {
namespace {

constexpr Interval allowed_hz{0.01, 1e5};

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
      binary_source_kind(),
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

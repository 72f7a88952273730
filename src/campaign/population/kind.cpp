#include "campaign/population/kind.hpp"

namespace gwchi2 {

// The registry: a line for each file in kinds/, which defines the function of that name.
#define GWCHI2_KINDS(KIND) \
  KIND(cbc_kind)           \
  KIND(sine_gaussian_kind) \
  KIND(gaussian_kind)      \
  KIND(log_normal_kind)    \
  KIND(scattering_kind)    \
  KIND(ringdown_kind)      \
  KIND(real_glitch_kind)   \
  KIND(waveforms_kind)     \
  KIND(python_kind)        \
  KIND(noise_kind)

#define GWCHI2_DECLARE(function) InjectionKind function();
GWCHI2_KINDS(GWCHI2_DECLARE)

const std::vector<InjectionKind>& injection_kinds() {
#define GWCHI2_CALL(function) function(),
  static const std::vector<InjectionKind> registry{GWCHI2_KINDS(GWCHI2_CALL)};
  return registry;
}

const Marginal& InjectionPrior::of(std::string_view name) const {
  return std::ranges::find(parameters, name, [](const auto& one) { return one.option.name; })
      ->marginal;
}

Options InjectionKind::keys() const {
  Options all;
  for (const Parameter& parameter : parameters) all.push_back(parameter.option);
  return all + options;
}

}  // namespace gwchi2

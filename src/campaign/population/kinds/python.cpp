#include "campaign/population/python_arguments.hpp"
#include "python/band.hpp"
#include "python/function.hpp"

namespace gwchi2 {
namespace {

JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  JointPrior joint;
  read_population_function(keys, context.files, "glitch", joint);
  return joint;
}

Source make(OptionReader& keys, const SourceContext& context) {
  return [function = context.prior.function, arguments = DrawnArguments(*context.prior.function),
          band = std::make_shared<const PythonBand>(context.space),
          is_whitened = keys.flag("whitened")](const ParameterValues& values, std::size_t size) {
    const DrawnValues trial = values_for_function(values);
    Fields request = arguments.fields(trial);
    request["band"] = band->id();
    const auto reply = function->recall_or_call(
        request, [&] { return arguments.text("a trial", trial); },
        [&](const Fields& /*question*/) { return band->description(); });

    auto spectrum = array_in<std::complex<double>>(reply->at("values"));
    const std::span<const double> weights = band->space().weights();
    for (std::size_t k = 0; !is_whitened && k < spectrum.size(); ++k) spectrum[k] *= weights[k];
    UnitAndNorm whole = UnitAndNorm::of(spectrum);
    if (size >= whole.unit.size()) return TransientPart{std::move(whole.unit), 1};
    UnitAndNorm part = UnitAndNorm::of(std::span(spectrum).first(size));
    return TransientPart{std::move(part.unit), part.norm / whole.norm};
  };
}

}  // namespace

InjectionKind python_kind() {
  return {
      .name = "python",
      .help = "a glitch from your own Python function, whose arguments may have priors",
      .role = InjectionKind::Role::glitch,
      .options = {function_option,
                  {"whitened", "false", "whether it returns whitened data, rather than strain"}},
      .make = make,
      .read_joint = read_joint};
}

}  // namespace gwchi2

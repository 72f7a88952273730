#include "campaign/population/rough_sources.hpp"

#include <algorithm>
#include <bit>

#include "model/roughness.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view share_name = roughness_parameter.option.name;
constexpr std::string_view seed_name = "seed of the rough part";

bool is_rough(const InjectionPrior& prior) {
  return std::ranges::any_of(prior.parameters,
                             [](const auto& one) { return one.option.name == share_name; });
}

/// The checks of a prior's corners draw no seed.
RandomStream stream_of(const ParameterValues& values) {
  const double seed = values.contains(seed_name) ? values.at(seed_name) : 0;
  return {std::bit_cast<std::uint64_t>(seed), share_name, 0};
}

}  // namespace

void draw_rough_part(const RandomStream& random, ParameterValues& values) {
  if (values.contains(share_name)) values[seed_name] = random.uniform(seed_name);
}

Source roughened(Source source, const SourceContext& context) {
  if (!source || !is_rough(context.prior)) return source;
  return [smooth = std::move(source), roughness = std::make_shared<Roughness>(context.space),
          band = context.space.size()](const ParameterValues& values, std::size_t size) {
    const TransientPart whole = smooth(values, band);
    return roughness->applied(size < whole.unit.size() ? smooth(values, size) : whole, whole.unit,
                              values.at(share_name), stream_of(values));
  };
}

SignalSource roughened(SignalSource source, const SourceContext& context) {
  if (!source || !is_rough(context.prior)) return source;
  return [smooth = std::move(source), roughness = std::make_shared<Roughness>(context.space)](
             const ParameterValues& values, SkyPosition sky) {
    NetworkVector seen = smooth(values, sky);
    for (Vector& part : seen) {
      part = norm(part) *
             roughness->applied({part, 1}, part, values.at(share_name), stream_of(values)).unit;
    }
    return seen;
  };
}

}  // namespace gwchi2

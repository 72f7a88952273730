#include "campaign/population/network_population.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "campaign/population/rough_sources.hpp"
#include "core/constants.hpp"

namespace gwchi2 {
namespace {

using Role = InjectionKind::Role;

constexpr Option ra_option{"ra_rad", "uniform(0, 6.283185307179586)",
                           "in a network, the prior of right ascension"};
constexpr Option dec_option{"dec_rad", "", "the prior of declination, if it is not isotropic"};
constexpr Option time_option{"time_gps", "1000000000",
                             "the prior of the GPS time, which sets the Earth's orientation"};

void read_glitch_keys(OptionReader& reader, const Network* network, NetworkPrior& prior) {
  prior.coincidence = reader.number("coincidence", {0, 1});
  if (prior.coincidence > 0) {
    prior.coincident_within_s = reader.number("coincident_within_s", {0, 1e5});
  } else if (reader.has("coincident_within_s")) {
    reader.fault("coincident_within_s", "coincidence is 0. Raise that, or remove this key.");
  }
  if (network == nullptr) return;

  reader.set_default("detector", fmt::to_string(fmt::join(network->names(), " ")));
  reader.attempt("detector",
                 [&] { prior.glitch_detectors = network->positions_of(reader.text("detector")); });
  if (prior.coincidence > 0 && prior.glitch_detectors.size() == 1) {
    reader.fault("coincidence",
                 "the glitches have just one detector. List more as detector, or remove this key.");
  }
  if (const double half_s = network->mean_space().grid().duration_s / 2;
      prior.coincident_within_s > half_s) {
    reader.fault("coincident_within_s", "that is over half the segment. Keep it to {} or less.",
                 half_s);
  }
}

}  // namespace

Celestial Celestial::moved_to(SkyPosition sky) const {
  const double moved_rad = ra_rad + (sky.longitude_rad - from_earth.longitude_rad);
  return {moved_rad - two_pi * std::floor(moved_rad / two_pi), sky.declination_rad, time_gps, sky};
}

Options network_options(Role role) {
  Options sky{ra_option, dec_option, time_option};
  if (role == Role::signal) return sky;
  sky.push_back(
      {"partners", "2000",
       "in a coincident campaign, how many of its trials other events may coincide with"});
  if (role == Role::noise) return sky;
  return sky +
         Options{
             {"detector", "", "in a network, a glitch is in one of these; by default in any"},
             {"coincidence", "0", "the chance that each of the others has a glitch as well"},
             {"coincident_within_s", "0.01", "the most by which that one misses a signal's delay"}};
}

std::optional<NetworkPrior> read_network_prior(OptionReader& reader, Role role,
                                               const JointPrior& table,
                                               const PopulationContext& context) {
  if (!context.in_network) {
    for (const Option& option : network_options(role)) {
      if (!reader.has(option.name)) continue;
      reader.fault(option.name,
                   "that needs a network. Add sections such as [detector.H1], or remove this key.");
    }
    return std::nullopt;
  }
  for (const char* key : {"noise_curve", "asd_file", "psd_file"}) {
    if (reader.has(key))
      reader.fault(key, "in a network each [detector.NAME] sets the noise. Remove this key.");
  }
  if (role == Role::signal && reader.has("detector"))
    reader.fault("detector", "in a network every detector sees a signal. Remove this key.");

  // Rounding may take a pole just past a quarter turn.
  constexpr Interval allowed_dec{-1.5708, 1.5708};
  NetworkPrior prior{table.marginal(reader, ra_option, {-100, 100}), std::nullopt,
                     table.marginal(reader, time_option, allowed_gps)};
  if (reader.has("dec_rad") || table.table.columns.contains("dec_rad"))
    prior.dec_rad = table.marginal(reader, dec_option, allowed_dec);
  if (role == Role::glitch)
    read_glitch_keys(reader, context.data != nullptr ? context.data->network.get() : nullptr,
                     prior);
  return prior;
}

NetworkSources make_network_sources(OptionReader& reader, const InjectionKind& kind,
                                    const SourceContext& context, const NetworkPrior& prior) {
  NetworkSources sources;
  if (kind.make_in_network != nullptr)
    sources.signal = roughened(kind.make_in_network(reader, context), context);
  for (const std::size_t d : prior.glitch_detectors) {
    const SourceContext own{context, context.data->network->site(d).space, context.prior};
    sources.glitch[d] = roughened(kind.make(reader, own), own);
  }
  return sources;
}

}  // namespace gwchi2

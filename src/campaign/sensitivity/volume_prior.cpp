#include "campaign/sensitivity/volume_prior.hpp"

#include <cmath>

#include "campaign/population/binary_parameters.hpp"
#include "campaign/population/distance_prior.hpp"
#include "campaign/sensitivity/file_distances.hpp"
#include "core/constants.hpp"

namespace gwchi2 {
namespace {

constexpr double gpc3_per_mpc3 = 1e-9;

/// The volume of a Euclidean shell at `radius_mpc`, over the chance of drawing it. The drawn value
/// x must be proportional to the radius, or to its inverse.
double shell_gpc3(double radius_mpc, const Prior& prior, double x) {
  return gpc3_per_mpc3 * 4 * pi * std::pow(radius_mpc, 3) / (x * prior.density(x));
}

/// For an injection at `distance`, in any unit.
Interval snrs_over(Interval distances, double distance, const Injection& injection) {
  return {injection.loudness * distance / distances.high,
          injection.loudness * distance / distances.low};
}

bool is_one_point(Interval support) { return support.low == support.high; }

VolumePrior of_snr_prior(const InjectionPrior& prior, bool in_network) {
  // A source's horizon over the radius of its mean volume, for all directions and orientations.
  // Finn & Chernoff, Phys. Rev. D 47, 2198 (1993).
  constexpr double horizon_over_range = 2.2648;
  const Prior snrs = prior.loudness.prior();
  if (is_one_point(snrs.support()))
    return {"has a single SNR. Give it a prior, such as snr = powerlaw(4, 60, -4)."};
  const auto column = [&](std::string_view name) {
    return std::ranges::find(prior.columns, name, &DerivedColumn::name)->value;
  };
  // What a network finds depends on how it shares the SNR, so each direction counts for itself.
  const auto radius_mpc = [in_network, distance = column("distance_mpc"),
                           at_1mpc = column("snr_at_1mpc")](const Injection& injection,
                                                            double snr) {
    return in_network ? distance(injection, snr)
                      : at_1mpc(injection, snr) / (horizon_over_range * snr);
  };
  return {.geometry = "euclidean",
          .gpc3 =
              [snrs, radius_mpc](const Injection& injection, double snr) {
                if (snr == 0) return 0.0;  // no template sees it, at any distance
                return shell_gpc3(radius_mpc(injection, snr), snrs, injection.loudness);
              },
          .snr_range = [snrs](const Injection& /*injection*/) { return snrs.support(); }};
}

VolumePrior of_distance_prior(const DistancePrior& distances, const InjectionPrior& prior) {
  if (is_one_point(distances.redshifts()))
    return {"has a single distance. Set distance_range_mpc or redshift_range instead."};
  VolumePrior volume{.geometry = "comoving"};
  volume.snr_range = [range = prior.of("distance_mpc").support()](const Injection& injection) {
    return snrs_over(range, injection.values.at("distance_mpc"), injection);
  };
  if (distances.volume()) {
    volume.gpc3 = [whole = gpc3_per_mpc3 * distances.volume()->volume_mpc3()](
                      const Injection& /*injection*/, double /*snr*/) { return whole; };
  } else if (const Prior drawn = prior.of(distances.key()).prior(); distances.key() == "redshift") {
    volume.gpc3 = [drawn](const Injection& injection, double /*snr*/) {
      const double redshift = injection.values.at("redshift");
      return gpc3_per_mpc3 * cosmology::dilated_volume_slope_mpc3(redshift) /
             drawn.density(redshift);
    };
  } else {
    volume.geometry = "euclidean";
    volume.gpc3 = [drawn](const Injection& injection, double /*snr*/) {
      const double mpc = injection.values.at("distance_mpc");
      return shell_gpc3(mpc, drawn, mpc);
    };
  }
  return volume;
}

VolumePrior of_file(OptionReader& keys, const InjectionPrior& prior) {
  const auto distances =
      std::make_shared<const std::optional<FileDistances>>(FileDistances::read(keys, prior));
  if (!*distances) {
    return {
        "has distances that follow none of the usual laws. Give theirs as file_distance_mpc or "
        "file_chirp_distance_mpc, or replace them by snr = powerlaw(4, 60, -4)."};
  }
  return {.geometry = "euclidean",
          .gpc3 =
              [distances](const Injection& injection, double /*snr*/) {
                const auto& [law, drawn, mpc] = **distances;
                return shell_gpc3(mpc[injection.row.position], law, drawn[injection.row.position]);
              },
          .snr_range =
              [distances](const Injection& injection) {
                const auto& [law, drawn, mpc] = **distances;
                return snrs_over(law.support(), drawn[injection.row.position], injection);
              }};
}

}  // namespace

VolumePrior VolumePrior::read(OptionReader& keys, const Population& population) {
  const InjectionPrior& prior = population.prior;
  const std::optional<DistancePrior> distances = DistancePrior::read(keys);
  if (!distances && !prior.loudness.has_prior() && !prior.file_distances_mpc.empty())
    return of_file(keys, prior);
  for (const char* key : {"file_distance_mpc", "file_chirp_distance_mpc"}) {
    if (keys.has(key)) keys.fault(key, "no distances of a file are used here. Remove this key.");
  }
  if (distances) return of_distance_prior(*distances, prior);
  if (prior.loudness.has_prior()) return of_snr_prior(prior, population.network.has_value());
  return {"has no distances. Give it snr = powerlaw(4, 60, -4)."};
}

void VolumePrior::add_column(Population& population) const {
  if (!obstacle.empty()) return;
  population.volume_geometry = geometry;
  population.prior.columns.push_back(
      {"volume_gpc3", "Gpc^3", "its mean where the signal is found, and 0 elsewhere, is the volume",
       gpc3});
}

}  // namespace gwchi2

#include "campaign/population/distance_prior.hpp"

#include "campaign/population/binary_parameters.hpp"
#include "campaign/population/population.hpp"

namespace gwchi2 {
namespace {

constexpr double nearest_share = 1e-6;

Interval redshifts_at(Interval mpc) {
  return {cosmology::redshift_at(mpc.low), cosmology::redshift_at(mpc.high)};
}

Interval read_range(OptionReader& reader, std::string_view key, Interval allowed) {
  const Interval range = reader.interval(key, allowed);
  if (reader.ok() && range.low == range.high)
    reader.fault(key, "that holds no volume. Write the range's two ends: LOW HIGH. LOW may be 0.");
  return range;
}

}  // namespace

Options DistancePrior::options() {
  return {{"redshift_range", "", "uniform in comoving volume over LOW HIGH, instead of snr"},
          {"distance_range_mpc", "", "the same over a range of luminosity distance"},
          {"time_dilation", "true", "whether those two are weighted by 1 / (1 + z)"}};
}

std::optional<DistancePrior> DistancePrior::read(OptionReader& reader) {
  std::optional<std::string_view> key;
  const std::vector<std::string_view> own{"distance_mpc", "redshift", "distance_range_mpc",
                                          "redshift_range"};
  const auto any_set = [&] {
    return std::ranges::any_of(own, [&](std::string_view name) { return reader.has(name); });
  };
  if (any_set()) {
    std::vector<std::string_view> rivals = own;
    rivals.insert(rivals.end(), {"snr", "trigger_snr"});
    const std::optional<std::string_view> chosen = reader.one_of(rivals);
    if (any_set()) key = chosen;
  }
  std::optional<DistancePrior> prior;
  if (key) prior = DistancePrior(reader, *key);
  if (reader.has("time_dilation") && !(prior && prior->volume_)) {
    reader.fault(
        "time_dilation",
        "that goes with redshift_range or distance_range_mpc. Set one, or remove this key.");
  }
  return prior;
}

DistancePrior::DistancePrior(OptionReader& reader, std::string_view key) : key_(key) {
  if (key == "distance_mpc") {
    const Prior prior = prior_of(reader, key);
    redshifts_ = redshifts_at(prior.support());
    nearest_mpc_ = prior.quantile(nearest_share);
  } else if (key == "redshift") {
    const Prior prior = prior_of(reader, key);
    redshifts_ = prior.support();
    nearest_mpc_ = cosmology::distance_mpc(prior.quantile(nearest_share));
  } else {
    redshifts_ = key == "redshift_range"
                     ? read_range(reader, key, cosmology::allowed_redshift)
                     : redshifts_at(read_range(reader, key, cosmology::allowed_distance_mpc));
    volume_.emplace(redshifts_, reader.flag("time_dilation"));
    nearest_mpc_ = cosmology::distance_mpc(volume_->quantile(nearest_share));
  }
}

void DistancePrior::derive(JointPrior& joint) const {
  const bool has_distance = key_ == "distance_mpc";
  if (key_ != "redshift") joint.derived.supports["redshift"] = redshifts_;
  if (!has_distance) {
    joint.derived.supports["distance_mpc"] = {cosmology::distance_mpc(redshifts_.low),
                                              cosmology::distance_mpc(redshifts_.high)};
  }
  joint.derived.then(
      [has_distance, volume = volume_](const UniformDraw& uniform, Injection& injection) {
        double& redshift = injection.values.at("redshift");
        double& distance_mpc = injection.values.at("distance_mpc");
        if (volume) redshift = volume->quantile(uniform("redshift"));
        if (has_distance) {
          redshift = cosmology::redshift_at(distance_mpc);
        } else {
          distance_mpc = cosmology::distance_mpc(redshift);
        }
      });
}

}  // namespace gwchi2

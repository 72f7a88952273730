#include "campaign/population/binary_masses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "campaign/population/population.hpp"

namespace gwchi2 {
namespace {

using Key = BinaryMasses::Key;
using enum MassValue::Of;

constexpr std::array<Key, 9> all_keys{{{"mass1_msun", first},
                                       {"mass2_msun", second},
                                       {"total_mass_msun", total},
                                       {"chirp_mass_msun", chirp},
                                       {"mass1_source_msun", first, true},
                                       {"mass2_source_msun", second, true},
                                       {"total_mass_source_msun", total, true},
                                       {"chirp_mass_source_msun", chirp, true},
                                       {"mass_ratio", ratio}}};
constexpr std::array<std::string_view, 2> at_detector{"mass1_msun", "mass2_msun"};
constexpr std::array<std::string_view, 2> at_source{"mass1_source_msun", "mass2_source_msun"};

/// Two that are set on the command line remove the rest.
std::vector<Key> keys_set(OptionReader& reader) {
  std::vector<Key> set;
  std::ranges::copy_if(all_keys, std::back_inserter(set),
                       [&](const Key& key) { return reader.has(key.name); });
  const auto [rest, end] = std::ranges::stable_partition(
      set, [&](const Key& key) { return reader.section().find(key.name)->overrides; });
  if (rest - set.begin() == 2) {
    for (auto key = rest; key != end; ++key) reader.one_of({set.front().name, key->name});
    set.resize(2);
  }
  return set;
}

/// Adds a fault if they do not.
bool determine_binary(OptionReader& reader, const std::vector<Key>& set, bool has_redshift) {
  const Key& last = set.back();
  if (set.size() == 1) {
    reader.fault(last.name,
                 "it takes two keys to give the masses. Add another mass, or mass_ratio: any two "
                 "of those will do.");
  } else if (set.size() > 2) {
    reader.fault(last.name, "{} and {} already give the masses. Keep two of these keys.",
                 set[0].name, set[1].name);
  } else if (set[0].quantity != ratio && last.quantity != ratio &&
             set[0].is_at_source != last.is_at_source) {
    reader.fault(last.name,
                 "{} is in another frame. Give both in the detector's, or both in the source's.",
                 set[0].name);
  } else if (!has_redshift && (set[0].is_at_source || last.is_at_source)) {
    reader.fault((last.is_at_source ? last : set[0]).name,
                 "a mass in the source's frame needs a redshift. Set redshift_range, redshift, "
                 "distance_range_mpc or distance_mpc, in place of an SNR.");
  } else {
    return true;
  }
  return false;
}

/// The side of 1 that the prior of mass_ratio lies on. A normal prior is cut there.
Interval side_of_ratio(OptionReader& reader) {
  const Prior prior = reader.prior("mass_ratio", allowed_mass_ratio);
  // The slack takes a normal prior with a mean of 1 to the lower side.
  const Interval side = prior.quantile(0.5) < 1 + 1e-6 ? Interval{allowed_mass_ratio.low, 1}
                                                       : Interval{1, allowed_mass_ratio.high};
  try {
    static_cast<void>(Prior(reader.text("mass_ratio"), reader.ok() ? side : allowed_mass_ratio));
    return side;
  } catch (const InputError&) {
    if (reader.ok()) {
      reader.fault("mass_ratio",
                   "that lies on both sides of 1. Keep it to 1 or less, for the lighter mass over "
                   "the heavier, or to 1 or more, for the inverse.");
    }
    return allowed_mass_ratio;
  }
}

Interval scaled(Interval range, Interval factors) {
  return {range.low * factors.low, range.high * factors.high};
}

/// 1 + z
Interval stretch_of(std::optional<Interval> redshifts) {
  return redshifts ? Interval{1 + redshifts->low, 1 + redshifts->high} : Interval{1, 1};
}

}  // namespace

bool BinaryMasses::is_key(std::string_view name) {
  return std::ranges::count(all_keys, name, &Key::name) > 0;
}

std::optional<BinaryMasses> BinaryMasses::read(OptionReader& reader,
                                               std::optional<Interval> redshifts) {
  const std::vector<Key> set = keys_set(reader);
  const auto is_plain = [](const Key& key) {
    return std::ranges::count(at_detector, key.name) > 0;
  };
  if (std::ranges::all_of(set, is_plain) || !determine_binary(reader, set, redshifts.has_value()))
    return std::nullopt;
  BinaryMasses masses(set[0], set[1]);
  if (reader.has("mass_ratio")) masses.allowed_ratio_ = side_of_ratio(reader);
  masses.find_ranges(reader, masses.is_at_source() ? stretch_of(redshifts) : Interval{1, 1});
  return masses;
}

std::optional<Binary> BinaryMasses::binary_with(double one, double other) const {
  return gwchi2::binary_with({keys_[0].quantity, one}, {keys_[1].quantity, other});
}

void BinaryMasses::find_ranges(OptionReader& reader, Interval stretch) {
  const auto support = [&](const Key& key) {
    const auto [low, high] =
        reader.prior(key.name, key.quantity == ratio ? allowed_ratio_ : Binary::allowed_mass_msun)
            .support();
    return std::array{low, high};
  };
  const std::array<std::array<double, 2>, 2> ends{support(keys_[0]), support(keys_[1])};
  if (!reader.ok()) return;

  // Each mass rises or falls steadily with each key, so the corners bound it.
  ranges_.fill({HUGE_VAL, 0});
  for (unsigned corner = 0; corner < 4; ++corner) {
    const double one = ends[0][corner & 1U];
    const double other = ends[1][corner >> 1U];
    const std::string both =
        fmt::format("{} = {:.6g} with {} = {:.6g}", keys_[0].name, one, keys_[1].name, other);
    const std::optional<Binary> binary = binary_with(one, other);
    if (!binary) {
      return reader.fault(keys_[1].name,
                          "no binary has {}. The two are drawn independently, so narrow their "
                          "priors, or give one of them with mass_ratio.",
                          both);
    }
    const std::array masses{binary->mass1_msun, binary->mass2_msun};
    for (std::size_t body = 0; body < masses.size(); ++body) {
      Interval& range = ranges_[body];
      range = {std::min(range.low, masses[body]), std::max(range.high, masses[body])};
      const auto [least, greatest] = Binary::allowed_mass_msun;
      if (least <= masses[body] * stretch.low && masses[body] * stretch.high <= greatest) continue;
      return reader.fault(keys_[1].name,
                          "{} gives {}, and each mass must be from {} to {} Msun in the detector's "
                          "frame. Narrow the priors.",
                          both, binary->text(), least, greatest);
    }
  }
}

void BinaryMasses::complete(ParameterValues& values) const {
  const Binary binary = binary_with(values.at(keys_[0].name), values.at(keys_[1].name)).value();
  const std::array masses{binary.mass1_msun, binary.mass2_msun};
  const double stretch = is_at_source() ? 1 + values.at("redshift") : 1;
  for (std::size_t body = 0; body < masses.size(); ++body) {
    if (is_at_source()) values.at(at_source[body]) = masses[body];
    values.at(at_detector[body]) = stretch * masses[body];
  }
}

void BinaryMasses::derive(OptionReader& reader, std::optional<Interval> redshifts,
                          JointPrior& joint) {
  const std::optional<BinaryMasses> masses = read(reader, redshifts);
  const bool is_at_source = masses && masses->is_at_source();
  const Interval stretch = stretch_of(redshifts);
  const auto gives = [&](std::string_view name, Interval support) {
    if (!reader.has(name)) joint.derived.supports[name] = support;
  };
  // After a fault in the other keys, these two are not asked for as well.
  const bool has_others = std::ranges::any_of(std::span(all_keys).subspan(2),
                                              [&](const Key& key) { return reader.has(key.name); });
  for (std::size_t body = 0; body < at_detector.size(); ++body) {
    const Interval own = masses ? masses->ranges_[body] : Binary::allowed_mass_msun;
    if (has_others) gives(at_detector[body], is_at_source ? scaled(own, stretch) : own);
    if (redshifts)
      gives(at_source[body], is_at_source ? own : scaled(own, {1 / stretch.high, 1 / stretch.low}));
  }

  if (masses) {
    joint.narrowed["mass_ratio"] = masses->allowed_ratio_;
    joint.derived.then([all = *masses](const UniformDraw& /*uniform*/, Injection& injection) {
      all.complete(injection.values);
    });
  }
  if (!redshifts || is_at_source) return;
  joint.derived.then([](const UniformDraw& /*uniform*/, Injection& injection) {
    ParameterValues& values = injection.values;
    for (std::size_t body = 0; body < at_source.size(); ++body)
      values.at(at_source[body]) = values.at(at_detector[body]) / (1 + values.at("redshift"));
  });
}

}  // namespace gwchi2

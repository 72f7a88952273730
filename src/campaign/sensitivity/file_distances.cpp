#include "campaign/sensitivity/file_distances.hpp"

#include <algorithm>
#include <cmath>

#include "model/cosmology.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view plain_key = "file_distance_mpc";
constexpr std::string_view chirp_key = "file_chirp_distance_mpc";
constexpr Interval allowed_mpc{0, 1e9};

/// A sample of its own law has a greater misfit once in a thousand times.
constexpr double max_misfit = 1.95;

/// The rows' distances, or their chirp distances: those at which 1.4 + 1.4 Msun would be as loud.
std::vector<double> values_for(std::string_view key, const InjectionPrior& prior) {
  std::vector<double> values = prior.file_distances_mpc;
  const Marginal& first = prior.of("mass1_msun");
  const Marginal& second = prior.of("mass2_msun");
  if (key == plain_key || !first.is_measured() || !second.is_measured()) return values;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Binary binary{first.in_row(row), second.in_row(row)};
    values[row] *= std::pow(Binary{1.4, 1.4}.chirp_mass_msun() / binary.chirp_mass_msun(), 5.0 / 6);
  }
  return values;
}

/// Kolmogorov's statistic, times the root of the number of values.
double misfit(const Prior& law, std::vector<double> values) {
  std::ranges::sort(values, std::greater());
  const auto count = static_cast<double>(values.size());
  double greatest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double above = count * law.survival(values[i]) - static_cast<double>(i);
    greatest = std::max({greatest, above, 1 - above});
  }
  return greatest / std::sqrt(count);
}

/// Sets the key of the law that fits best, if any fits.
void assume_best_law(OptionReader& keys, const InjectionPrior& prior) {
  double least = max_misfit;
  std::pair<std::string_view, std::string> best;
  for (const std::string_view key : {plain_key, chirp_key}) {
    const std::vector<double> values = values_for(key, prior);
    const auto [low, high] = std::ranges::minmax(values);
    if (!(0 < low && low < high && high < allowed_mpc.high / 2)) continue;
    // Even in volume, in the square of the distance, in the distance, and in its logarithm. The
    // limits lie just outside the rows, however they are rounded.
    for (const int index : {2, 1, 0, -1}) {
      std::string text =
          fmt::format("powerlaw({:.5g}, {:.5g}, {})", 0.9999 * low, 1.0001 * high, index);
      const double its_misfit = misfit(Prior(text, allowed_mpc), values);
      if (its_misfit >= least) continue;
      least = its_misfit - 0.05;  // with equal masses the two keys fit alike, and the first stays
      best = {key, std::move(text)};
    }
  }
  if (best.first.empty()) return;
  keys.set_default(best.first, best.second);
  keys.warn(
      "does not say how its file's distances were drawn. Its volume assumes {} = {}, which fits "
      "the {} best. Set that key to confirm or correct it.",
      best.first, best.second, counted(prior.file_distances_mpc.size(), "row"));
}

}  // namespace

std::optional<FileDistances> FileDistances::read(OptionReader& keys, const InjectionPrior& prior) {
  if (!keys.has(plain_key) && !keys.has(chirp_key)) assume_best_law(keys, prior);
  const std::optional<std::string_view> key = keys.one_of({plain_key, chirp_key});
  if (!key) return std::nullopt;

  FileDistances distances{keys.prior(*key, allowed_mpc), values_for(*key, prior),
                          prior.file_distances_mpc};
  if (!keys.ok()) return distances;
  const Interval support = distances.law.support();
  const auto [low, high] = std::ranges::minmax(distances.drawn);
  if (support.low == support.high || !support.contains(low) || !support.contains(high)) {
    keys.fault(*key,
               "the rows have values from {:.6g} to {:.6g} Mpc. Give a prior that holds them.", low,
               high);
  } else if (misfit(distances.law, distances.drawn) > max_misfit) {
    keys.warn("has rows that do not follow its {}, so its volume may be wrong.", *key);
  }
  return distances;
}

}  // namespace gwchi2

#include <algorithm>
#include <cmath>

#include "chi2/family.hpp"
#include "chi2/probes/power_bands.hpp"
#include "space/vector_parts.hpp"

/// PyCBC's sine-Gaussian test: the power in tiles above the template's end, where a signal has
/// little and a blip has much. The tiles are orthogonal neither to each other nor to the template.
/// Nitz, Class. Quantum Grav. 35, 035016 (2018).
namespace gwchi2 {
namespace {

constexpr double half_width_hz = 50;

struct Tile {
  double q;
  double offset_hz;
};

/// The template's end, extrapolated from the starts of its last two bands.
double end_hz(const DataSpace& space, const Vector& h, std::size_t bins) {
  const PowerBands bands(h, bins);
  return 2 * space.frequency_hz(bands.edges()[bins - 1]) -
         space.frequency_hz(bands.edges()[bins - 2]);
}

Vector unit_tile(const DataSpace& space, double q, double centre_hz, std::size_t begin) {
  Vector tile(space.sample_at(centre_hz + half_width_hz));
  const double scale = space.weights()[space.sample_at(centre_hz)];
  for (std::size_t k = begin; k < tile.size(); ++k) {
    const double f = space.frequency_hz(k) / centre_hz;
    const double bell = std::exp(-std::pow(q * (f - 1) / 2, 2)) * (1 + std::exp(-q * q * f));
    tile.set(k, bell < 1e-12 ? 0 : static_cast<float>(bell * space.weights()[k] / scale));
  }
  return normalised(std::move(tile));
}

Evaluator tile_power(const Bank& bank, const std::vector<Tile>& tiles, BandCount bins,
                     const Template& h) {
  const DataSpace& space = bank.space();
  const Grid& grid = space.grid();
  const double limit_hz =
      std::min(0.9 * (grid.sample_rate_hz / 2 + 1 / grid.duration_s), grid.f_high_hz);
  const double template_end_hz = end_hz(space, h.vector(), bins.of(bank.row(h.index())));
  const int dof = 2 * static_cast<int>(tiles.size());

  std::vector<Vector> units;
  std::size_t begin = space.sample_at(bank.row(h.index()).f_lower_hz);
  for (const auto [q, offset_hz] : tiles) {
    const double centre_hz = template_end_hz + offset_hz;
    // PyCBC then gives up, with a reduced chi^2 of 1.
    if (centre_hz + half_width_hz > limit_hz) {
      return {[dof](const Vector& /*h*/, const Vector& /*x*/) {
        return Chi2{static_cast<double>(dof), dof};
      }};
    }
    begin = std::max(begin, space.sample_at(centre_hz - half_width_hz));
    units.push_back(unit_tile(space, q, centre_hz, begin));
  }
  return {[units, dof](const Vector& /*h*/, const Vector& x) {
            Chi2 sum{0, dof};
            for (const Vector& tile : units) sum.value += std::norm(dot(x, tile));
            return sum;
          },
          VectorParts::bytes(units)};
}

std::vector<Tile> read_tiles(OptionReader& keys) {
  constexpr std::size_t max_tiles = 256;
  const std::string text = keys.text("tiles");
  std::vector<Tile> tiles;
  const auto words = split(text, " \t,");
  for (const std::string_view word : words) {
    const std::size_t dash = word.find('-');
    const double q = parse_number(word.substr(0, dash)).value_or(0);
    const double offset_hz =
        dash == word.npos ? -1 : parse_number(word.substr(dash + 1)).value_or(-1);
    if (Interval{0.01, 1e4}.contains(q) && Interval{0, 1e5}.contains(offset_hz))
      tiles.push_back({q, offset_hz});
  }
  if (tiles.size() != words.size() || tiles.empty() || tiles.size() > max_tiles)
    keys.fault("tiles", "it must list 1 to {} tiles as Q-OFFSET, such as 20-30 20-45.", max_tiles);
  return tiles;
}

Builder read_pycbc(const ParseContext& parse) {
  const BandCount bins(parse.keys);
  return [bins, tiles = read_tiles(parse.keys)](const BuildContext& context) {
    const Bank& bank = context.bank;
    bins.require_samples(bank);
    return std::make_unique<PycbcFormula>(
        bank, std::bind_front(tile_power, std::cref(bank), tiles, bins), bank.space().size());
  };
}

}  // namespace

Family sine_gaussian_family() {
  return {
      "sine-gaussian",
      "PyCBC's test for power above the template's end; it has no fibre",
      {{"tiles", "20-30 20-45 20-60 20-75 20-90 20-105 20-120",
        "Q-OFFSET of each tile, in Hz above that end"},
       {"bins", "16", "the number of bands of equal power from which the end is found, or pycbc"}},
      nullptr,
      read_pycbc};
}

}  // namespace gwchi2

#include <algorithm>
#include <cmath>

#include "chi2/probes/glitch_basis.hpp"
#include "model/glitch.hpp"

namespace gwchi2 {
namespace {

/// Point `index` of `count` points that are spaced evenly from 0 to 1.
double step_of(std::size_t index, std::size_t count) {
  return count == 1 ? 0.5 : static_cast<double>(index) / static_cast<double>(count - 1);
}

/// On a grid that is logarithmic in f0 and linear in Q, with four times as many frequencies as Qs.
std::vector<Bell> grid_of_bells(Interval f0_hz, Interval q, std::size_t atoms) {
  const auto fewer = static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(atoms) / 4)));
  const std::size_t qs = q.low == q.high ? 1 : f0_hz.low == f0_hz.high ? atoms : fewer;
  const std::size_t frequencies = f0_hz.low == f0_hz.high ? 1 : atoms / qs;

  std::vector<Bell> bells;
  bells.reserve(frequencies * qs);
  for (std::size_t i = 0; i < frequencies; ++i) {
    for (std::size_t j = 0; j < qs; ++j) {
      bells.push_back(
          Bell::sine_gaussian(f0_hz.low * std::pow(f0_hz.high / f0_hz.low, step_of(i, frequencies)),
                              q.at(step_of(j, qs))));
    }
  }
  return bells;
}

/// Less than 1e-11 of its power lies past 5 widths.
double end_hz(const Bell& bell) { return bell.centre_hz + 5 * bell.width; }

std::vector<Vector> sine_gaussians(const DataSpace& space, std::span<const Bell> bells) {
  const GlitchModel model(space);
  std::vector<Vector> vectors;
  vectors.reserve(bells.size());
  for (const Bell& bell : bells) {
    const std::size_t size = space.sample_at(end_hz(bell));
    vectors.push_back(model.generate(bell, std::max<std::size_t>(size, 1)).unit);
  }
  return vectors;
}

TestMemory memory_of(const Grid& grid, std::span<const Bell> bells) {
  double bytes = 0;
  for (const Bell& bell : bells) {
    Grid covered = grid;
    covered.f_high_hz = std::min(grid.f_high_hz, end_hz(bell));
    bytes += TestMemory::vector_bytes(&covered);
  }
  return memory_of_basis(bells.size(), bytes / static_cast<double>(bells.size()));
}

Builder read(const ParseContext& parse) {
  OptionReader& keys = parse.keys;
  Interval f0_hz = keys.interval("f0_hz", {0.01, 1e5});
  const Interval q = keys.interval("q", {0.01, 1e4});
  const std::size_t atoms = read_glitch_count(parse, "atoms");
  const double energy = keys.number("energy", {0.01, 1});

  if (const Grid* grid = parse.grid; grid != nullptr && keys.ok()) {
    f0_hz = {std::max(f0_hz.low, grid->f_low_hz), std::min(f0_hz.high, grid->f_high_hz)};
    if (f0_hz.low > f0_hz.high) {
      keys.fault("f0_hz", "the band is {} to {} Hz. Choose frequencies within it.", grid->f_low_hz,
                 grid->f_high_hz);
    } else {
      parse.memory = memory_of(*grid, grid_of_bells(f0_hz, q, atoms));
    }
  }
  return [=](const BuildContext& context) {
    return std::make_unique<GlitchBasis>(
        context, sine_gaussians(context.bank.space(), grid_of_bells(f0_hz, q, atoms)), energy);
  };
}

}  // namespace

Family sine_gaussian_basis_family() {
  return {"sine-gaussian-basis",
          "the directions in which sine-Gaussian glitches that trigger the template mostly lie",
          {{"f0_hz", "30 500", "the range LOW HIGH of their frequencies, clipped to the band"},
           {"q", "2 10", "the range LOW HIGH of their quality factors"},
           {"atoms", "400", "about how many to take, on a grid"},
           energy_option},
          read};
}

}  // namespace gwchi2

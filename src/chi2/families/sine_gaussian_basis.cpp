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
std::vector<Vector> sine_gaussians(const DataSpace& space, Interval f0_hz, Interval q,
                                   std::size_t atoms) {
  const auto fewer = static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(atoms) / 4)));
  const std::size_t qs = q.low == q.high ? 1 : f0_hz.low == f0_hz.high ? atoms : fewer;
  const std::size_t frequencies = f0_hz.low == f0_hz.high ? 1 : atoms / qs;

  const GlitchModel model(space);
  std::vector<Vector> vectors;
  for (std::size_t i = 0; i < frequencies; ++i) {
    for (std::size_t j = 0; j < qs; ++j) {
      const Bell bell =
          Bell::sine_gaussian(f0_hz.low * std::pow(f0_hz.high / f0_hz.low, step_of(i, frequencies)),
                              q.at(step_of(j, qs)));
      // Less than 1e-11 of its power lies past 5 widths.
      const std::size_t size = space.sample_at(bell.centre_hz + 5 * bell.width);
      vectors.push_back(model.generate(bell, std::max<std::size_t>(size, 1)).unit);
    }
  }
  return vectors;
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
    }
  }
  return [=](const BuildContext& context) {
    return std::make_unique<GlitchBasis>(
        context, sine_gaussians(context.bank.space(), f0_hz, q, atoms), energy);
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

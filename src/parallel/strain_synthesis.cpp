// The members of StrainStream that make synthetic strain.

#include <algorithm>
#include <cmath>

#include "parallel/strain_stream.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

/// Each block of terms has its own random stream, so the noise does not depend on the ranks.
void draw_noise(const StreamRecipe& recipe, std::uint64_t size, std::uint64_t first,
                std::span<std::complex<double>> terms) {
  constexpr std::uint64_t block = 4096;
  const CampaignSpec& spec = recipe.spec();
  const Grid& grid = spec.data.space.grid();
  const double step_hz = grid.sample_rate_hz / static_cast<double>(size);
  const std::uint64_t end = std::min(first + terms.size(), size / 2);
  for (std::uint64_t start = first / block * block; start < end; start += block) {
    std::vector<double> frequency_hz(block);
    for (std::uint64_t i = 0; i < block; ++i) {
      frequency_hz[i] =
          std::clamp(step_hz * static_cast<double>(start + i), grid.f_low_hz, grid.f_high_hz);
    }
    const std::vector<double> psd =
        spec.data.curve.psd_in_band(grid.f_low_hz, grid.f_high_hz, frequency_hz);
    const Vector normals = gaussian_noise({spec.seed, recipe.noise_name(), start / block}, block);
    for (std::uint64_t k = std::max({start, first, std::uint64_t{1}});
         k < std::min(start + block, end); ++k) {
      terms[k - first] =
          std::sqrt(psd[k - start] * step_hz) * std::complex<double>(normals[k - start]);
    }
  }
}

}  // namespace

StrainStream StrainStream::synthesised(const World& world, const StreamRecipe& recipe,
                                       Interval extent) {
  const Grid& grid = recipe.spec().data.space.grid();
  std::uint64_t size = 0;
  const std::vector<StreamRecipe::Placed> injections = world.together([&] {
    size = transform_size(extent, grid.sample_rate_hz);
    if (std::fmod(grid.sample_rate_hz, 2) != 0)
      throw InputError("data.sample_rate_hz must be an even whole number for a stream. Change it.");
    return recipe.injections(extent);
  });
  StrainStream stream(
      world, Stream::synthesised(world, size, std::bind_front(draw_noise, std::cref(recipe), size)),
      {.detector = recipe.spec().data.detector,
       .extent = extent,
       .rate_hz = grid.sample_rate_hz,
       .good = {extent}});
  world.together([&] { stream.inject(recipe, injections); });
  stream.contents_.psd = stream.estimate(welch_segments(stream.contents_.good, 4));
  stream.warnings_ = recipe.warnings();
  return stream;
}

void StrainStream::inject(const StreamRecipe& recipe,
                          std::span<const StreamRecipe::Placed> injections) {
  const std::vector<Population>& populations = recipe.spec().populations;
  const double duration_s = recipe.spec().data.space.grid().duration_s;
  std::vector<ColumnTable<StreamRecipe::Placed>> tables(populations.size());
  for (const StreamRecipe::Placed& one : injections) {
    StreamContents::Injections& listed = contents_.injections[populations[one.population].name()];
    if (listed.columns.empty()) {
      tables[one.population] = recipe.columns(one.population);
      listed.columns = tables[one.population].columns();
    }
    tables[one.population].append(one, listed.rows);
    if (one.start_gps >= own_gps().high || one.start_gps + duration_s <= own_gps().low) continue;
    change([&](TimeSeries& own) { own.add(recipe.strain(one)); });
  }
}

}  // namespace gwchi2

// The members of StrainStream that make synthetic strain.

#include <algorithm>
#include <cmath>

#include "campaign/trial/single_detector.hpp"
#include "parallel/strain_stream.hpp"
#include "space/gaussian_noise.hpp"
#include "strain/unwhiten.hpp"

namespace gwchi2 {
namespace {

/// Each block of terms has its own random stream, so the noise does not depend on the ranks.
void draw_noise(const CampaignSpec& spec, std::uint64_t size, std::uint64_t first,
                std::span<std::complex<double>> terms) {
  constexpr std::uint64_t block = 4096;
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
    const Vector normals = gaussian_noise({spec.seed, "stream", start / block}, block);
    for (std::uint64_t k = std::max({start, first, std::uint64_t{1}});
         k < std::min(start + block, end); ++k) {
      terms[k - first] =
          std::sqrt(psd[k - start] * step_hz) * std::complex<double>(normals[k - start]);
    }
  }
}

}  // namespace

StrainStream StrainStream::synthesised(const World& world, const Campaign& campaign,
                                       TrialRunner& runner, Interval extent) {
  const CampaignSpec& spec = campaign.spec();
  const Grid& grid = campaign.space().grid();
  std::uint64_t size = 0;
  world.together([&] {
    size = transform_size(extent, grid.sample_rate_hz);
    double injections = 0;
    for (const Population& population : spec.populations)
      injections += population.source ? static_cast<double>(population.count) : 0;
    if (std::fmod(grid.sample_rate_hz, 2) != 0)
      throw InputError("data.sample_rate_hz must be an even whole number for a stream. Change it.");
    if (injections * grid.duration_s <= extent.high - extent.low) return;
    throw input_error(
        "{} injections of data.duration_s = {} s need {} s. Lower the counts, or raise "
        "--synthesise.",
        injections, grid.duration_s, injections * grid.duration_s);
  });
  StrainStream stream(
      world, Stream::synthesised(world, size, std::bind_front(draw_noise, std::cref(spec), size)),
      {.detector = spec.data.detector,
       .extent = extent,
       .rate_hz = grid.sample_rate_hz,
       .good = {extent}});
  world.together([&] { stream.inject(campaign, runner); });
  stream.contents_.psd = stream.estimate(welch_segments(stream.contents_.good, 4));
  for (const Population& population : spec.populations) {
    if (population.section.find("file") == nullptr) continue;
    stream.warnings_.push_back(fmt::format(
        "the injections of [{}] are spread evenly through the stream, and not put at the times tc "
        "of their file. The output lists their times.",
        population.section.name()));
  }
  return stream;
}

void StrainStream::inject(const Campaign& campaign, TrialRunner& runner) {
  const std::vector<Population>& populations = campaign.spec().populations;
  std::vector<std::pair<double, Batch>> turns;  // the populations are interleaved
  for (std::size_t index = 0; index < populations.size(); ++index) {
    const std::uint64_t count = populations[index].source ? populations[index].count : 0;
    for (std::uint64_t trial = 0; trial < count; ++trial) {
      turns.push_back(
          {(static_cast<double>(trial) + 0.5) / static_cast<double>(count), {index, trial, 1}});
    }
  }
  std::ranges::stable_sort(turns, {}, &std::pair<double, Batch>::first);

  const DataSpace& space = campaign.space();
  const double duration_s = space.grid().duration_s;
  const double tail_s = std::min(0.5, duration_s / 8);
  for (std::size_t turn = 0; turn < turns.size(); ++turn) {
    const Population& population = populations[turns[turn].second.population];
    const Outcome outcome = runner.injected(turns[turn].second).front();
    const double middle_gps =
        contents_.extent.at((static_cast<double>(turn) + 0.5) / static_cast<double>(turns.size()));
    const double start_gps =
        contents_.extent.low +
        std::round((middle_gps - duration_s / 2 - contents_.extent.low) * contents_.rate_hz) /
            contents_.rate_hz;

    ColumnTable<Outcome> table;
    table.add({{"time_s"}, "s", "the GPS time of the injection's t = 0"}, [&](const Outcome& one) {
      return start_gps + one.injection.time_s + duration_s / 2 - tail_s;
    });
    table.add({{"snr"}, "1", "the injection's norm"}, &Outcome::injected_snr);
    add_parameters(population.prior, {}, table);
    contents_.injections[population.name()].columns = table.columns();
    table.append(outcome, contents_.injections[population.name()].rows);

    if (start_gps >= own_gps().high || start_gps + duration_s <= own_gps().low) continue;
    const Vector transient =
        SegmentMaker(campaign.spec(), campaign.bank()).transient(population, outcome, space.size());
    const TimeSeries strain =
        as_strain(space, space.delayed(transient, duration_s / 2 - tail_s), start_gps);
    change([&](TimeSeries& own) { own.add(strain); });
  }
}

}  // namespace gwchi2

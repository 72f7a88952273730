#include "parallel/strain_stream.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/bytes.hpp"
#include "io/files.hpp"
#include "numeric/real_fft.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

/// The samples of a transform that holds `extent`. FFTW-MPI needs a size with small factors.
std::uint64_t transform_size(Interval extent, double rate_hz) {
  if (const double samples = (extent.high - extent.low) * rate_hz; samples > Stream::most_samples) {
    throw InputError(
        fmt::format("the stream from GPS {} to {} has {:.0f} samples, gaps included, and the limit "
                    "is {}. Split it.",
                    extent.low, extent.high, samples, Stream::most_samples));
  }
  for (auto seconds = static_cast<std::uint64_t>(std::ceil(extent.high - extent.low));; ++seconds) {
    std::uint64_t rest = seconds;
    for (const std::uint64_t factor : {2U, 3U, 5U}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return seconds * static_cast<std::uint64_t>(rate_hz);
  }
}

/// The good data, faded at their ends, and zeros elsewhere.
TimeSeries read_faded(const StrainSource& source, Interval gps, double fade_s) {
  const TimeSeries raw = source.read(gps);
  TimeSeries faded = TimeSeries::filled(gps, raw.rate_hz, 0);
  for (const auto [low, high] : source.summary().good) {
    if (high <= gps.low || low >= gps.high) continue;
    faded.overwrite(raw.part({std::max(low, gps.low), std::min(high, gps.high)}));
    faded.fade(low, std::min(low + fade_s, high));
    faded.fade(high, std::max(high - fade_s, low));
  }
  return faded;
}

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

/// A trial's transient as strain, over a segment that ends `tail_s` after its reference time.
std::vector<double> as_strain(const DataSpace& space, const Vector& transient, double tail_s,
                              RealFft& fft) {
  const Vector moved = space.delayed(transient, space.grid().duration_s / 2 - tail_s);
  std::ranges::fill(fft.spectrum(), 0);
  for (std::size_t k = 0; k < moved.size(); ++k) {
    fft.spectrum()[space.first_bin() + k] =
        std::complex<double>(moved[k]) * space.grid().sample_rate_hz / space.weights()[k];
  }
  fft.backward();
  return {fft.series().begin(), fft.series().end()};
}

}  // namespace

StrainStream::StrainStream(const World& world, Stream stream, StreamWriter::Contents contents)
    : world_(&world), stream_(std::move(stream)), contents_(std::move(contents)) {
  const std::uint64_t wanted = contents_.samples() - std::min(contents_.samples(), stream_.first());
  stream_.samples().resize(std::min<std::uint64_t>(stream_.samples().size(), wanted));
}

StrainStream StrainStream::conditioned(const World& world, const StrainSpec& spec,
                                       const StrainSource& source, const Band& band) {
  const StrainSource::Summary& strain = source.summary();
  const Interval extent{
      strain.extent.low,
      strain.extent.low + std::floor(strain.extent.high - strain.extent.low + 1e-6)};
  std::optional<Conditioner> conditioner;
  std::uint64_t size = 0;
  world.together([&] {
    conditioner.emplace(spec, source, band);
    conditioner->require_enough(conditioner->spans());
    size = transform_size(extent, strain.rate_hz);
    if (std::fmod(strain.rate_hz, band.sample_rate_hz) == 0) return;
    throw InputError(
        fmt::format("data.sample_rate_hz is {}, but it must divide the strain's {} Hz. Change it.",
                    band.sample_rate_hz, strain.rate_hz));
  });

  const auto read = [&](std::uint64_t first, std::span<double> samples) {
    const auto gps_of = [&](std::uint64_t n) {
      return extent.low + static_cast<double>(n) / strain.rate_hz;
    };
    std::ranges::copy(
        read_faded(source, {gps_of(first), gps_of(first + samples.size())}, spec.pad_s / 2).samples,
        samples.begin());
  };
  const auto gain = [&](double turns) { return conditioner->gain(turns * strain.rate_hz); };
  StrainStream stream(
      world,
      Stream::filtered(world, size, read, gain,
                       static_cast<std::uint64_t>(strain.rate_hz / band.sample_rate_hz)),
      {{},
       strain.detector,
       extent,
       band.sample_rate_hz,
       conditioner->spans(),
       {},
       spec.gate_gps,
       {}});
  stream.change([&](TimeSeries& own) { conditioner->gate(spec.gate_gps, own); });
  stream.estimate_psd(spec.psd_segment_s);
  if (spec.gate_sigmas) stream.gate_loud_times(*conditioner);
  stream.change([&](TimeSeries& own) {
    for (const Interval gap : without({own.extent()}, conditioner->spans()))
      own.overwrite(TimeSeries::filled(gap, own.rate_hz, std::nan("")));
  });
  return stream;
}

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
    throw InputError(
        fmt::format("{} injections of data.duration_s = {} s need {} s. Lower the counts, or raise "
                    "--synthesise.",
                    injections, grid.duration_s, injections * grid.duration_s));
  });
  StrainStream stream(
      world, Stream::synthesised(world, size, std::bind_front(draw_noise, std::cref(spec), size)),
      {{}, {}, extent, grid.sample_rate_hz, {extent}, {}, {}, {}});
  world.together([&] { stream.inject(campaign, runner); });
  stream.estimate_psd(4);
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
  RealFft fft(space.time_samples());
  for (std::size_t turn = 0; turn < turns.size(); ++turn) {
    const Population& population = populations[turns[turn].second.population];
    const Outcome outcome = runner.injections(turns[turn].second).front();
    const double middle_gps =
        contents_.extent.at((static_cast<double>(turn) + 0.5) / static_cast<double>(turns.size()));
    const double start_gps =
        contents_.extent.low +
        std::round((middle_gps - duration_s / 2 - contents_.extent.low) * contents_.rate_hz) /
            contents_.rate_hz;

    auto& columns = contents_.injections[population.name()];
    columns["time_s"].push_back(start_gps + outcome.injection.time_s + duration_s / 2 - tail_s);
    columns["snr"].push_back(outcome.injected_snr);
    for (std::size_t i = 0; i < population.parameters.size(); ++i) {
      columns[std::string(population.parameters[i].option.name)].push_back(
          outcome.injection.values[i]);
    }
    if (start_gps >= own_gps().high || start_gps + duration_s <= own_gps().low) continue;
    TimeSeries strain{
        start_gps, contents_.rate_hz,
        as_strain(space, runner.transient(population, outcome, space.size()), tail_s, fft)};
    change([&](TimeSeries& own) {
      std::ranges::transform(strain.samples, own.part(strain.extent()).samples,
                             strain.samples.begin(), std::plus());
      own.overwrite(strain);
    });
  }
}

Interval StrainStream::own_gps() {
  const auto gps_of = [&](std::uint64_t n) {
    return contents_.extent.low + static_cast<double>(n) / contents_.rate_hz;
  };
  return {gps_of(stream_.first()), gps_of(stream_.first() + stream_.samples().size())};
}

void StrainStream::change(const std::function<void(TimeSeries&)>& step) {
  TimeSeries own{own_gps().low, contents_.rate_hz, std::move(stream_.samples())};
  step(own);
  stream_.samples() = std::move(own.samples);
}

TimeSeries StrainStream::with_margin(double margin_s) {
  const auto margin = static_cast<std::uint64_t>(margin_s * contents_.rate_hz);
  const std::uint64_t first = stream_.first() - std::min(stream_.first(), margin);
  return {contents_.extent.low + static_cast<double>(first) / contents_.rate_hz, contents_.rate_hz,
          stream_.fetch(first, stream_.first() + stream_.samples().size() + margin)};
}

void StrainStream::estimate_psd(double segment_s) {
  std::vector<Interval> segments = welch_segments(contents_.good, segment_s);
  std::erase_if(segments, [own = own_gps()](Interval one) {
    return one.low < own.low || one.low >= own.high;
  });
  std::vector<double> rows = periodograms(std::array{with_margin(segment_s + 1)}, segments);
  const auto columns = static_cast<std::size_t>(segment_s * contents_.rate_hz) / 2 + 1;
  contents_.psd = {1 / segment_s,
                   reduce_columns(*world_, std::move(rows), columns, unbiased_medians)};
}

void StrainStream::gate_loud_times(const Conditioner& conditioner) {
  const TimeSeries near = with_margin(4 * conditioner.margin_s());
  std::vector<double> times;
  world_->together([&] {
    const NoiseCurve curve = conditioner.noise_curve(contents_.psd, 32);
    for (const auto [low, high] : contents_.good) {
      const Interval known{std::max(low, near.extent().low), std::min(high, near.extent().high)};
      if (known.low >= known.high) continue;
      std::ranges::copy(conditioner.loud_times(near.part(known), curve, own_gps()),
                        std::back_inserter(times));
    }
  });
  const std::string all = world_->concatenated(bytes_of(times));
  times.clear();
  for (ByteReader reader(all); !reader.done();) times.push_back(reader.take<double>());
  change([&](TimeSeries& own) { conditioner.gate(times, own); });
  contents_.gated_gps.insert(contents_.gated_gps.end(), times.begin(), times.end());
}

void StrainStream::write(const std::filesystem::path& output, std::string config) {
  contents_.config = std::move(config);
  std::optional<PendingFile> pending;
  const std::filesystem::path draft =
      world_->from_root([&] { return pending.emplace(output).draft().string(); });
  // Parallel HDF5 can hang if the disk fills under it, so the room is claimed first.
  const auto reserve = [&] {
    world_->on_root([&] { File(draft, O_WRONLY | O_CREAT).reserve(contents_.most_bytes()); });
  };
  reserve();
  std::optional<StreamWriter> writer;
  world_->together([&] { writer.emplace(draft, contents_, world_->is_root()); });
  reserve();

  constexpr std::size_t most_at_once = 1 << 22;
  std::span<const double> left = stream_.samples();
  for (std::uint64_t first = stream_.first(); world_->any(!left.empty());) {
    const auto slice = left.first(std::min(left.size(), most_at_once));
    world_->together([&] { writer->write(slice, first); });
    left = left.subspan(slice.size());
    first += slice.size();
  }
  world_->together([&] { writer->flush(); });
  world_->together([&] { writer.reset(); });
  world_->on_root([&] { pending->commit(); });
}

}  // namespace gwchi2

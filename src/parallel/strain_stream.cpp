#include "parallel/strain_stream.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/shared_file.hpp"

namespace gwchi2 {
namespace {

/// The GPS times of `count` samples of a stream, from sample `first` on.
Interval times_of(std::uint64_t first, std::uint64_t count, double start_gps, double rate_hz) {
  return {start_gps + static_cast<double>(first) / rate_hz,
          start_gps + static_cast<double>(first + count) / rate_hz};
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

}  // namespace

std::uint64_t StrainStream::transform_size(Interval extent, double rate_hz) {
  if (const double samples = (extent.high - extent.low) * rate_hz; samples > Stream::max_samples) {
    throw input_error(
        "the stream from GPS {} to {} has {:.0f} samples, gaps included, and the limit is {}. "
        "Split it.",
        extent.low, extent.high, samples, Stream::max_samples);
  }
  for (auto seconds = static_cast<std::uint64_t>(std::ceil(extent.high - extent.low));; ++seconds) {
    std::uint64_t rest = seconds;
    for (const std::uint64_t factor : {2U, 3U, 5U}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return seconds * static_cast<std::uint64_t>(rate_hz);
  }
}

StrainStream::StrainStream(const World& world, Stream stream, StreamContents contents)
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
    throw input_error(
        "data.sample_rate_hz is {}, but it must divide the strain's {} Hz. Change it.",
        band.sample_rate_hz, strain.rate_hz);
  });

  const auto read = [&](std::uint64_t first, std::span<double> samples) {
    const Interval gps = times_of(first, samples.size(), extent.low, strain.rate_hz);
    std::ranges::copy(read_faded(source, gps, spec.pad_s / 2).samples, samples.begin());
  };
  const auto gain = [&](double turns) { return conditioner->gain(turns * strain.rate_hz); };
  StrainStream stream(
      world,
      Stream::filtered(world, size, read, gain,
                       static_cast<std::uint64_t>(strain.rate_hz / band.sample_rate_hz)),
      {.detector = strain.detector,
       .extent = extent,
       .rate_hz = band.sample_rate_hz,
       .good = conditioner->spans(),
       .gates = conditioner->listed_gates(),
       .hardware_injections = strain.injected});
  stream.gate(conditioner->listed_gates());
  stream.whitening_margin_s_ = 4 * conditioner->margin_s();
  auto [estimate, gates, warnings] =
      conditioner->examine(stream, conditioner->spans(), std::nullopt);
  stream.contents_.psd = std::move(estimate);
  std::ranges::copy(gates, std::back_inserter(stream.contents_.gates));
  stream.warnings_ = conditioner->warnings();
  std::ranges::copy(warnings, std::back_inserter(stream.warnings_));
  stream.change([&](TimeSeries& own) {
    for (const Interval gap : without({own.extent()}, conditioner->spans()))
      own.overwrite(TimeSeries::filled(gap, own.rate_hz, std::nan("")));
  });
  return stream;
}

Interval StrainStream::own_gps() {
  return times_of(stream_.first(), stream_.samples().size(), contents_.extent.low,
                  contents_.rate_hz);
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

std::vector<double> StrainStream::own_periodograms(std::span<const Interval> segments) {
  std::vector<Interval> own_segments;
  std::ranges::copy_if(segments, std::back_inserter(own_segments), [own = own_gps()](Interval one) {
    return one.low >= own.low && one.low < own.high;
  });
  return periodograms(std::array{with_margin(std::round(seconds_in(segments.first(1))) + 1)},
                      own_segments);
}

SampledPsd StrainStream::estimate(std::span<const Interval> segments) {
  const double segment_s = std::round(seconds_in(segments.first(1)));
  const auto columns = static_cast<std::size_t>(segment_s * contents_.rate_hz) / 2 + 1;
  return {1 / segment_s,
          reduce_columns(*world_, own_periodograms(segments), columns, unbiased_medians)};
}

std::vector<double> StrainStream::levels(std::span<const Interval> segments,
                                         const SampledPsd& estimate, Interval band_hz) {
  return world_->gathered(noise_levels(own_periodograms(segments), estimate, band_hz));
}

std::vector<LoudCell> StrainStream::cells(const CellsOfStretch& find) {
  const TimeSeries near = with_margin(whitening_margin_s_);
  std::vector<LoudCell> own;
  world_->together([&] {
    for (const auto [low, high] : contents_.good) {
      const Interval known{std::max(low, near.extent().low), std::min(high, near.extent().high)};
      if (known.low >= known.high) continue;
      std::ranges::copy(find(near.part(known), own_gps()), std::back_inserter(own));
    }
  });
  return world_->gathered(own);
}

void StrainStream::gate(std::span<const Gate> gates) {
  change([&](TimeSeries& own) { own.gate(gates); });
}

void StrainStream::write(const std::filesystem::path& output, std::string config) {
  contents_.config = std::move(config);
  const SharedFile file{output, strain_format, contents_.max_bytes()};
  write_together(*world_, file, [&](const ArrayWriter& root) {
    const hdf5::Dataset strain =
        world_->together([&] { return start_stream_file(root, contents_); });
    constexpr std::size_t max_at_once = 1 << 22;
    std::span<const double> left = stream_.samples();
    for (std::uint64_t first = stream_.first(); world_->any(!left.empty());) {
      const auto slice = left.first(std::min(left.size(), max_at_once));
      world_->together([&] { strain.write(slice, first); });
      left = left.subspan(slice.size());
      first += slice.size();
    }
  });
}

}  // namespace gwchi2

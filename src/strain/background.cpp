#include "strain/background.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/phase.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

/// The PSD estimate's frequency step is 1 over this.
constexpr double curve_duration_s = 32;

NoiseCurve take_curve(ByteReader& reader) {
  auto frequency_hz = reader.take_all<std::vector<double>>();
  return {std::move(frequency_hz), reader.take_all<std::vector<double>>()};
}

}  // namespace

std::string Background::digest(const StrainSpec& spec, const StrainSource& source, const Band& band,
                               const std::optional<NoiseCurve>& curve, Warnings& warnings) {
  const Conditioner conditioner(spec, source, band);
  if (const double samples = seconds_in(conditioner.spans()) * band.sample_rate_hz;
      samples > max_samples) {
    throw input_error(
        "that is {:.0f} samples at data.sample_rate_hz, and the limit is {}. Use fewer files.",
        samples, max_samples);
  }
  const Phase phase("Conditioning the strain",
                    {{"strain from", 2, conditioner.spans().size()}, {"whitening", 2}});
  CountedWork alone;
  auto [series, used, gates, doubts] =
      conditioner.condition(conditioner.spans(), {}, curve, curve_duration_s, alone);
  for (const Warnings& some : {conditioner.warnings(), doubts})
    warnings.insert(warnings.end(), some.begin(), some.end());

  std::vector<Interval> excluded = spec.excluded;
  for (const auto& [flag, spans] : source.summary().injected) {
    for (const auto [low, high] : spans)  // whitening spreads an injection
      excluded.push_back({low - conditioner.margin_s(), high + conditioner.margin_s()});
  }
  std::string pieces;
  double excluded_s = 0;
  TaskCounter counter("whitening", series.size());
  for (TimeSeries& one : series) {
    counter.set_done(static_cast<std::size_t>(&one - series.data()));
    one = conditioner.whitened(one, used);
    const Interval usable{one.extent().low + conditioner.margin_s(),
                          one.extent().high - conditioner.margin_s()};
    if (usable.low >= usable.high) continue;
    const std::vector<Interval> kept = without({usable}, excluded);
    excluded_s += usable.high - usable.low - seconds_in(kept);
    for (const Interval span : kept) {
      const TimeSeries piece = one.part(span);
      put(pieces, piece.start_gps);
      put_all(pieces, std::vector<float>(piece.samples.begin(), piece.samples.end()));
    }
  }

  std::vector<std::string> remarks = source.summary().gaps;
  if (excluded_s > 0) {
    remarks.push_back(
        fmt::format("{} s around events{} are left out.", excluded_s,
                    source.summary().injected.empty() ? "" : " and hardware injections"));
  }
  std::string bytes;
  put(bytes, conditioner.grid(0));
  put_all(bytes, used.frequency_hz());
  put_all(bytes, used.psd_per_hz());
  put_all(bytes, fmt::to_string(fmt::join(remarks, "\n")));
  return bytes + pieces;
}

Background::Background(std::string_view digest, double duration_s)
    : Background(ByteReader(digest), duration_s) {}

Background::Background(ByteReader reader, double duration_s)
    : grid_(reader.take<Grid>()), curve_(take_curve(reader)) {
  grid_.duration_s = duration_s;
  const auto lines = reader.take_all<std::string>();
  for (const std::string_view line : split(lines, "\n")) remarks_.emplace_back(line);

  const auto segment = static_cast<std::size_t>(std::llround(duration_s * grid_.sample_rate_hz));
  std::size_t longest = 0;
  while (!reader.done()) {
    Piece piece{reader.take<double>(), starts_, reader.take_all<std::vector<float>>()};
    longest = std::max(longest, piece.samples.size());
    if (piece.samples.size() < segment) continue;
    starts_ += piece.samples.size() - segment + 1;
    pieces_.push_back(std::move(piece));
  }
  if (pieces_.empty()) {
    throw input_error(
        "its longest stretch is {:.1f} s once it is conditioned and events are left out. Give more "
        "strain, or lower data.duration_s (now {}).",
        static_cast<double>(longest) / grid_.sample_rate_hz, duration_s);
  }
}

double Background::seconds() const {
  std::size_t samples = 0;
  for (const Piece& piece : pieces_) samples += piece.samples.size();
  return static_cast<double>(samples) / grid_.sample_rate_hz;
}

double Background::start_gps(double fraction) const {
  const auto start =
      std::min(static_cast<std::uint64_t>(fraction * static_cast<double>(starts_)), starts_ - 1);
  const Piece& piece =
      *std::prev(std::ranges::upper_bound(pieces_, start, {}, &Piece::starts_before));
  return piece.start_gps + static_cast<double>(start - piece.starts_before) / grid_.sample_rate_hz;
}

Vector Background::noise(double start_gps, const DataSpace& space, std::size_t size,
                         InverseFft& fft) const {
  const Piece& piece =
      *std::prev(std::ranges::upper_bound(pieces_, start_gps, {}, &Piece::start_gps));
  std::copy_n(
      piece.samples.begin() + std::llround((start_gps - piece.start_gps) * grid_.sample_rate_hz),
      fft.size(), fft.cleared_input().begin());
  // Of real samples, the forward transform is the inverse one's conjugate.
  const auto conjugates = fft.transform().subspan(space.first_bin());
  const auto scale = static_cast<float>(std::sqrt(2 / static_cast<double>(fft.size())));
  Vector noise(size);
  for (std::size_t k = 0; k < size; ++k) noise.set(k, scale * std::conj(conjugates[k]));
  return noise;
}

}  // namespace gwchi2

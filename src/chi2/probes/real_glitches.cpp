#include "chi2/probes/real_glitches.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/bytes.hpp"
#include "strain/conditioner.hpp"
#include "strain/denoise.hpp"

namespace gwchi2 {
namespace {

struct CutOptions {
  double length_s;
  bool denoise;
};

/// The data around one glitch, whitened by the noise within about a minute of it. `doubts` keeps
/// the warnings of the first glitch that has any.
TimeSeries cut_out(const Conditioner& conditioner, double gps, CutOptions cut, Warnings& doubts) {
  const Interval wanted{gps - cut.length_s / 2, gps + cut.length_s / 2};
  const auto span = std::ranges::find_if(conditioner.spans(), [&](Interval one) {
    return one.contains(wanted.low - Conditioner::fade_s) &&
           one.contains(wanted.high + Conditioner::fade_s);
  });
  if (span == conditioner.spans().end()) {
    throw input_error("it has no good data around GPS {}. Add that file, or leave the glitch out.",
                      gps);
  }
  constexpr double half_window_s = 64;
  const double second = span->low + std::floor(gps - span->low);
  SharedWork alone;
  const std::vector<Interval> near{
      {std::max(span->low, second - half_window_s), std::min(span->high, second + half_window_s)}};
  const ConditionedStrain strain = conditioner.condition(near, {}, std::nullopt, 32, alone);
  if (doubts.empty()) doubts = strain.warnings;
  TimeSeries white = conditioner.whitened(strain.series[0], strain.curve).part(wanted);

  const Grid grid = conditioner.grid(0);
  if (cut.denoise) white = denoised(white, {grid.f_low_hz, grid.f_high_hz});
  white.fade_ends(cut.length_s / 8);
  return white;
}

std::vector<double> read_times(OptionReader& keys, const StrainFiles& strain, ProbeFiles& files) {
  std::vector<double> times;
  const std::string_view key = keys.one_of({"gps", "gps_file"}).value_or("gps");
  if (key == "gps") {
    times = keys.numbers(key, allowed_gps);
  } else {
    keys.attempt(key, [&] { times = files.times(keys.file(key), strain); });
  }
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  if (times.size() > RealGlitches::max_count) {
    keys.fault(key, "that is {} glitches, and the limit is {}. List fewer.", times.size(),
               RealGlitches::max_count);
  }
  return times;
}

}  // namespace

Options real_glitch_options() {
  return {
      {"strain", "", "the files that hold the glitches", Option::Role::verbatim},
      {"gps", "", "a list of their times, or else gps_file"},
      {"gps_file", "", "a text file with those times, alone or as a table's column gps"},
      {"cut_s", "1", "the length of each cut"},
      {"denoise", "true", "whether to keep only what stands out from the noise"},
  };
}

RealGlitches RealGlitches::read(OptionReader& keys, const StrainSpec& strain, const Grid* grid,
                                ProbeFiles& files) {
  const StrainFiles sources = strain.files(keys, "strain");
  RealGlitches glitches{read_times(keys, sources, files), {}, {Domain::time, {}, {}}};
  const CutOptions cut{keys.number("cut_s", {0.125, 8}), keys.flag("denoise")};
  if (grid != nullptr && cut.length_s > grid->duration_s)
    keys.fault("cut_s", "that is longer than a segment. Lower it.");
  if (!keys.ok() || grid == nullptr) return {};

  keys.attempt("strain", [&] {
    // These bytes are stored in results, so their layout must not change.
    ByteReader reader(files.from_strain(sources, [&](const StrainSource& source,
                                                     Warnings& warnings) {
      StrainSpec ungated = strain;
      ungated.gates.clear();
      ungated.gate_sigmas.reset();
      const Conditioner conditioner(ungated, source, {grid->sample_rate_hz, grid->f_low_hz, {}});
      std::string bytes;
      Warnings doubts;
      for (const double gps : glitches.gps)
        put_all(bytes, cut_out(conditioner, gps, cut, doubts).samples);
      warnings.insert(warnings.end(), doubts.begin(), doubts.end());
      return bytes;
    }));
    while (!reader.done()) {
      const auto samples = reader.take_all<std::vector<double>>();
      glitches.snr.push_back(
          std::sqrt(std::inner_product(samples.begin(), samples.end(), samples.begin(), 0.0)));
      glitches.whitened.vectors.emplace_back(samples.begin(), samples.end());
    }
    // GPS times are good to 1e-7 s, so the cuts can differ in length by a sample.
    const auto size = static_cast<std::size_t>(cut.length_s * grid->sample_rate_hz);
    for (auto& vector : glitches.whitened.vectors) vector.resize(size);
    for (std::size_t n = 0; n < size; ++n) {
      glitches.whitened.axis.push_back(static_cast<double>(n) / grid->sample_rate_hz -
                                       cut.length_s / 2);
    }
    glitches.whitened.require_fits_grid(*grid);
  });
  return keys.ok() ? glitches : RealGlitches();
}

}  // namespace gwchi2

#include "campaign/data_spec.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "campaign/network_strain.hpp"
#include "space/design_curves.hpp"

namespace gwchi2 {
namespace {

Band band_of(OptionReader& reader) {
  Band band{
      reader.number("sample_rate_hz", {16, 65536}), reader.number("f_low_hz", {0.01, 32768}), {}};
  if (reader.has("f_high_hz")) band.f_high_hz = reader.number("f_high_hz", {0.01, 32768});
  if (reader.ok() && band.f_high_hz > band.sample_rate_hz / 2) {
    reader.fault("f_high_hz", "the Nyquist frequency is {} Hz. Lower it, or raise sample_rate_hz.",
                 band.sample_rate_hz / 2);
  }
  return band;
}

std::optional<Grid> read_grid(OptionReader& reader, const Band& band) {
  const Grid grid{reader.number("duration_s", {0.0625, 65536}), band.sample_rate_hz, band.f_low_hz,
                  band.f_high_hz.value_or(band.sample_rate_hz / 2)};
  if (!reader.ok()) return std::nullopt;

  const double samples = grid.duration_s * grid.sample_rate_hz;
  if (samples > max_time_samples) {
    reader.fault("duration_s",
                 "that makes {:.0f} samples, and the limit is {:.0f}. Lower it, or sample_rate_hz.",
                 samples, max_time_samples);
  } else if (std::abs(std::remainder(samples, 2.0)) > 1e-6) {
    reader.fault(
        "duration_s",
        "at {} Hz that makes {} samples. Choose a duration that makes an even whole number.",
        grid.sample_rate_hz, samples);
  }
  const double step_hz = 1 / grid.duration_s;
  if (grid.f_low_hz < step_hz || grid.f_low_hz > grid.f_high_hz - step_hz) {
    reader.fault("f_low_hz",
                 "the band must start between 1/duration_s = {} Hz and its end at {} Hz. Change "
                 "it, or widen the band.",
                 step_hz, grid.f_high_hz);
  }
  return reader.ok() ? std::optional(grid) : std::nullopt;
}

/// Real detectors lie within a few decades of 1e-23 / sqrt(Hz), which is 1e-46 / Hz.
void require_plausible(const DataSpace& space, std::string_view key, OptionReader& reader) {
  std::vector<double> weights(space.weights().begin(), space.weights().end());
  const auto middle = weights.begin() + std::ssize(weights) / 2;
  std::ranges::nth_element(weights, middle);
  const double median_asd = std::sqrt(4 / space.grid().duration_s) / *middle;

  if (key == "asd_file" && median_asd < 1e-32) {
    throw input_error(
        "its median in the band is {:.1e}, which is that of a PSD. Give it as psd_file.",
        median_asd);
  }
  if (key == "psd_file" && Interval{1e-15, 1e-7}.contains(median_asd)) {
    throw input_error(
        "its median in the band is {:.1e}, which is that of an ASD. Give it as asd_file.",
        median_asd * median_asd);
  }
  if (Interval{1e-4, 0.3}.contains(median_asd)) {
    reader.warn(
        "has a curve whose ASD is near {:.1e}, as if scaled by PyCBC's DYN_RANGE_FAC of 5.9e20. "
        "Distances and sigma are then off by that factor. Divide the ASD by it.",
        median_asd);
  }
}

std::optional<DetectorCurve> read_curve(OptionReader& reader, std::string_view key,
                                        std::string_view detector, InputFiles& files) {
  std::optional<DetectorCurve> curve;
  if (key == "noise_curve") {
    if (const DesignCurve* design = reader.entry(key, design_curves()))
      curve = {NoiseCurve::design(design->name), std::string(design->detector)};
    return curve;
  }
  using Density = InputFiles::Density;
  reader.attempt(key, [&] {
    curve = files.noise_curve(reader.file(key),
                              key == "asd_file" ? Density::amplitude : Density::power, detector);
  });
  return curve;
}

/// `detector` is empty if nothing but the curve can tell it.
std::optional<DataSpec> read_space(OptionReader& reader, std::string_view key,
                                   const std::optional<Grid>& grid, std::string_view detector,
                                   InputFiles& files) {
  const std::optional<DetectorCurve> found = read_curve(reader, key, detector, files);
  std::optional<DataSpec> spec;
  if (!grid || !found) return spec;
  reader.attempt(key, [&] {
    DataSpace space(*grid, found->curve);
    require_plausible(space, key, reader);
    spec = {.curve = found->curve,
            .space = std::move(space),
            .detector = detector.empty() ? found->detector : std::string(detector)};
  });
  return spec;
}

/// The detector that data.detector names, which `strain` must then be from; or else the strain's.
std::string read_detector(OptionReader& reader, StrainFiles& strain, InputFiles& files) {
  if (!reader.has("detector"))
    return strain.detector.empty() ? files.detector_of(strain) : strain.detector;
  if (const Detector* named = reader.entry("detector", detectors())) strain.detector = named->name;
  return strain.detector;
}

std::optional<std::string_view> curve_key(OptionReader& reader) {
  return reader.one_of({"noise_curve", "asd_file", "psd_file"});
}

bool is_detector(const Section& section) {
  return section.kind == "detector" && !section.label.empty();
}

/// Past this, a detector's part of the data would be lost in the rounding of the others'.
void require_comparable(const Network& network, std::span<Section* const> sections,
                        Faults& faults) {
  constexpr float min_gain = 1e-4F;
  for (std::size_t d = 0; d < network.size(); ++d) {
    if (std::ranges::max(network.gains(d)) >= min_gain) continue;
    OptionReader(*sections[d], {}, faults)
        .section_fault(
            "has noise over {:.0f} times the network's in all the band. Check its curve's units.",
            1 / min_gain);
  }
}

/// Conditions the strain of the key `file`, and estimates its curve unless one is given. Null if it
/// adds a fault.
std::shared_ptr<const Background> read_background(OptionReader& keys, const StrainSpec& strain,
                                                  const StrainFiles& sources, const Band& band,
                                                  double duration_s,
                                                  const std::optional<DataSpec>& given,
                                                  InputFiles& files) {
  std::shared_ptr<const Background> background;
  keys.attempt("file", [&] {
    const auto digest = [&](const StrainSource& source, Warnings& warnings) {
      return Background::digest(strain, source, band,
                                given ? std::optional(given->curve) : std::nullopt, warnings);
    };
    background = std::make_shared<const Background>(files.from_strain(sources, digest), duration_s);
    for (const std::string& remark : background->remarks()) keys.remark("{}", remark);
  });
  return background;
}

/// One detector of a network. Nothing if it adds a fault.
std::optional<DataSpec> read_site(const DetectorStrain& one, const StrainFiles& sources,
                                  bool network_has_strain, const Band& band,
                                  const std::optional<Grid>& grid, InputFiles& files,
                                  Faults& faults) {
  OptionReader reader(*one.section, detector_options(), faults);
  const std::optional<std::string_view> key = curve_key(reader);
  std::optional<DataSpec> spec;
  if (!key && sources.paths.empty() && network_has_strain) {
    reader.section_fault(
        "has neither strain nor a noise curve. Add its strain to strain.file, or set its file, "
        "noise_curve, asd_file or psd_file.");
  } else if (key || sources.paths.empty()) {
    spec = read_space(reader, key.value_or("noise_curve"), grid, one.detector->name, files);
  }
  if (!reader.ok() || !grid) return std::nullopt;
  if (sources.paths.empty()) return spec;
  const auto strain =
      read_background(reader, one.spec, sources, band, grid->duration_s, spec, files);
  if (!strain) return std::nullopt;
  return DataSpec{strain->curve(), DataSpace(strain->grid(), strain->curve()), strain};
}

std::optional<DataSpec> read_network(Config& config, const Band& band,
                                     const std::optional<Grid>& grid, const StrainSpec& strain,
                                     InputFiles& files, Faults& faults) {
  const std::vector<DetectorStrain> all = read_detector_strains(config, strain, files, faults);
  const std::vector<StrainFiles> sources =
      read_background_files(config, strain, all, files, faults);
  const bool has_strain =
      std::ranges::any_of(sources, [](const StrainFiles& one) { return !one.paths.empty(); });
  std::vector<Section*> sections;
  std::vector<Network::Site> sites;
  std::vector<std::shared_ptr<const Background>> backgrounds;
  for (std::size_t d = 0; d < all.size(); ++d) {
    const std::optional<DataSpec> own =
        read_site(all[d], sources[d], has_strain, band, grid, files, faults);
    if (!own) continue;
    sections.push_back(all[d].section);
    sites.push_back({all[d].detector, own->curve, own->space});
    backgrounds.push_back(own->background);
  }
  if (sites.size() < detector_sections(config)) return std::nullopt;

  // Strain may end below the band, and all the detectors need the same grid.
  const auto end_hz = [](const Network::Site& site) { return site.space.grid().f_high_hz; };
  const Grid shared = std::ranges::min_element(sites, {}, end_hz)->space.grid();
  for (Network::Site& site : sites) {
    if (end_hz(site) > shared.f_high_hz) site.space = DataSpace(shared, site.curve);
  }
  const auto network = std::make_shared<const Network>(std::move(sites));
  require_comparable(*network, sections, faults);
  const auto seconds = [](const auto& one) { return one ? one->seconds() : 0; };
  return DataSpec{.curve = network->mean_curve(),
                  .space = network->mean_space(),
                  .background = std::ranges::min(backgrounds, {}, seconds),
                  .network = network,
                  .backgrounds = backgrounds};
}

}  // namespace

std::size_t detector_sections(const Config& config) {
  return static_cast<std::size_t>(std::ranges::count_if(config.sections(), is_detector));
}

Options detector_options() {
  return Options{
             {"noise_curve", "", "its built-in noise curve, or else asd_file or psd_file"},
             {"asd_file", "", "its curve from a file of amplitude spectral density"},
             {"psd_file", "", "its curve from a file of power spectral density"},
         } +
         own_strain_options();
}

Options data_options() {
  return {
      {"duration_s", "", "the length of a segment, which is periodic"},
      {"sample_rate_hz", "", "the sample rate, which also spaces the trigger times"},
      {"f_low_hz", "", "where the band starts"},
      {"f_high_hz", "", "where the band ends, if below half the sample rate"},
      {"noise_curve", "", "a built-in curve such as aligo-design, or else asd_file or psd_file"},
      {"asd_file", "", "a file of amplitude spectral density, as text or HDF5"},
      {"psd_file", "", "a file of one-sided power spectral density, as text, HDF5 or LIGO_LW"},
      {"detector", "", "the detector of the data, if their files hold several or do not say"},
  };
}

std::optional<DataSpec> read_data(Config& config, const StrainSpec& strain, InputFiles& files,
                                  Faults& faults) {
  OptionReader reader(config.section("data"), data_options(), faults);
  reader.refuse_unknown_keys();
  const Band band = band_of(reader);
  const std::optional<Grid> grid = read_grid(reader, band);
  const std::optional<std::string_view> key = curve_key(reader);
  OptionReader strain_keys(config.section("strain"), strain_options(), faults);
  if (detector_sections(config) > 0) {
    if (key) reader.fault(*key, "each [detector.NAME] has its own curve. Remove this key.");
    if (reader.has("detector"))
      reader.fault("detector", "the [detector.NAME] sections name the detectors. Remove this key.");
    return read_network(config, band, grid, strain, files, faults);
  }

  StrainFiles sources = strain_keys.has("file") ? strain.files(strain_keys, "file") : StrainFiles();
  const std::string detector = read_detector(reader, sources, files);
  std::optional<DataSpec> spec;
  if (key || !strain_keys.has("file"))
    spec = read_space(reader, key.value_or("noise_curve"), grid, detector, files);
  if (!strain_keys.has("file") || !reader.ok()) return spec;

  const auto background =
      read_background(strain_keys, strain, sources, band, grid->duration_s, spec, files);
  if (!background) return std::nullopt;
  return DataSpec{.curve = background->curve(),
                  .space = DataSpace(background->grid(), background->curve()),
                  .background = background,
                  .detector = spec ? spec->detector : detector};
}

BandSpec read_band(Section& section, StrainFiles& strain, InputFiles& files, Faults& faults) {
  OptionReader reader(section, data_options(), faults);
  reader.refuse_unknown_keys();
  BandSpec spec{band_of(reader), std::nullopt, read_detector(reader, strain, files)};
  spec.curve = read_curve_for_strain(reader, spec.band, spec.detector, files);
  return spec;
}

std::optional<NoiseCurve> read_curve_for_strain(OptionReader& reader, const Band& band,
                                                std::string_view detector, InputFiles& files) {
  const auto key = curve_key(reader);
  if (!key || !reader.ok()) return std::nullopt;
  // Strain may not reach the Nyquist frequency, so the curve need not either.
  const Grid checked{std::max(16.0, 2 / band.f_low_hz), band.sample_rate_hz, band.f_low_hz,
                     std::min(band.sample_rate_hz / 2, 4 * band.f_low_hz)};
  const auto data = read_space(reader, *key, checked, detector, files);
  return data ? std::optional(data->curve) : std::nullopt;
}

std::optional<DataSpace> read_own_curve(OptionReader& reader, const Grid& grid,
                                        std::string_view detector, InputFiles& files) {
  const auto key = curve_key(reader);
  const auto spec = key ? read_space(reader, *key, grid, detector, files) : std::nullopt;
  return spec ? std::optional(spec->space) : std::nullopt;
}

}  // namespace gwchi2

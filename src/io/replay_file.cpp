#include "io/replay_file.hpp"

#include "io/columns.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view format_name = "gwchi2-replay";

/// One after another, each filled out to `size` with zeros.
std::vector<std::complex<double>> samples_of(std::span<const Vector> vectors, std::size_t size) {
  std::vector<std::complex<double>> samples;
  samples.reserve(vectors.size() * size);
  for (const Vector& vector : vectors) {
    for (std::size_t k = 0; k < size; ++k) samples.emplace_back(vector[k]);
  }
  return samples;
}

void write_contents(const ArrayWriter& root, const CampaignSpec& spec, const Replay& replay) {
  const DataSpace& space = spec.data.space;
  std::vector<double> frequency_hz(space.size());
  for (std::size_t k = 0; k < space.size(); ++k) frequency_hz[k] = space.frequency_hz(k);
  root.write({"frequency_hz", "Hz", "the band's samples"}, frequency_hz);
  root.write({"data", "1", "the whitened data"}, samples_of({&replay.data, 1}, space.size()));
  root.write({"template", "1", "the whitened unit template, at the trigger's time"},
             samples_of({&replay.unit_template, 1}, space.size()));

  const ArrayWriter fibres = root.within("fibre");
  for (const auto& [test, basis] : replay.fibres) {
    const hdf5::Dataset dataset = fibres.write(
        {hdf5::link_name(spec.tests[test].label()), "1", "a row for each degree of freedom"},
        samples_of(basis, space.size()), {basis.size(), space.size()});
    dataset.set("chi2", replay.outcome.chi2[test].value);
  }
}

}  // namespace

bool is_replay(const std::filesystem::path& path) {
  try {
    return is_regular_file(path) && hdf5::Group::open_file(path).text("format") == format_name;
  } catch (const std::runtime_error&) {
    return false;
  }
}

void write_replay(const std::filesystem::path& path, const CampaignSpec& spec, const Batch& trial,
                  const Replay& replay) {
  write_hdf5_file(path, format_name, [&](const ArrayWriter& writer) {
    const hdf5::Group& root = writer.group();
    const Trigger& trigger = replay.outcome.trigger;
    root.set("population", spec.populations[trial.population].name());
    root.set("trial", static_cast<std::int64_t>(trial.first));
    root.set("snr", trigger.snr());
    root.set("phase", std::arg(trigger.z));
    root.set("time_s", static_cast<double>(trigger.sample) / spec.data.space.grid().sample_rate_hz);
    root.set("template", static_cast<std::int64_t>(trigger.template_index));
    write_contents(writer, spec, replay);
  });
}

}  // namespace gwchi2

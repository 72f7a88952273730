#include "io/output/replay_file.hpp"

#include "io/hdf5/hdf5_output.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {
namespace {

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
  const bool is_coherent = spec.data.network && !spec.coincidence;
  // A coherent network's vectors hold the whole band of each detector in turn.
  const std::size_t size = space.size() * (is_coherent ? spec.data.network->size() : 1);
  std::vector<double> frequency_hz(size);
  for (std::size_t k = 0; k < size; ++k) frequency_hz[k] = space.frequency_hz(k % space.size());
  root.write({"frequency_hz", "Hz", "the band's samples"}, frequency_hz);
  root.write({"data", "1", "the whitened data"}, samples_of({&replay.data, 1}, size));
  root.write({"template", "1", "the whitened unit template, at the trigger's time"},
             samples_of({&replay.unit_template, 1}, size));
  if (is_coherent) {
    root.write({"signal_space", "1", "a row for each phase of each polarisation"},
               samples_of(replay.signal_space, size), {replay.signal_space.size(), size});
  }

  const ArrayWriter fibres = root.within("fibre");
  for (const auto& [test, basis] : replay.fibres) {
    const hdf5::Dataset dataset = fibres.write(
        {hdf5::link_name(spec.tests[test].label()), "1", "a row for each degree of freedom"},
        samples_of(basis, size), {basis.size(), size});
    dataset.set("chi2", replay.outcome.chi2[test].value);
  }
}

/// The tests that the rankings bring along: production's, and each learnt ranking's fibres.
void add_own_tests(const CampaignSpec& spec, ColumnTable<TriggerRecord>& table) {
  const std::vector<TestSpec>& own = spec.rankings.own_tests;
  for (std::size_t place = 0; place < own.size(); ++place) {
    if (own[place].builder)
      table.add_chi2(own[place].label(), spec.tests.size() + place, "production");
  }
  for (const RankingSpec& ranking : spec.rankings.all) {
    for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
      const auto found =
          std::ranges::find(own, LearntTests::fibre_label(ranking.name, j), &TestSpec::label);
      if (found == own.end()) continue;
      const std::size_t test = spec.tests.size() + static_cast<std::size_t>(found - own.begin());
      const std::string number = std::to_string(j);
      table.add({{"fibres", ranking.name, number, "value"}, "1", "chi^2 in this learnt fibre"},
                [test](const TriggerRecord& one) { return one.chi2[test].value; });
      table.add({{"fibres", ranking.name, number, "dof"}, "1", "its degrees of freedom"},
                [test](const TriggerRecord& one) { return one.chi2[test].dof; });
    }
  }
}

void write_triggers(const ArrayWriter& root, const CampaignSpec& spec,
                    const std::vector<TriggerRecord>& triggers) {
  ColumnTable<TriggerRecord> table;
  table.add({{"template"}, "1", "the row of the result's /bank"},
            [](const TriggerRecord& one) { return one.trigger.template_index; });
  table.add({{"time_s"}, "s", "the template's t = 0, from the segment's start"},
            [&](const TriggerRecord& one) {
              return time_of(spec.data.space.grid(), one.trigger.sample);
            });
  table.add({{"snr"}, "1", "the SNR |z|"},
            [](const TriggerRecord& one) { return one.trigger.snr(); });
  table.add({{"phase"}, "rad", "arg z"},
            [](const TriggerRecord& one) { return std::arg(one.trigger.z); });
  table.add({{"counted"}, "1", "0 if it is the noise's doing, and not the injection's"},
            &TriggerRecord::is_counted);
  if (spec.coincidence) {
    table.add({{"detector_index"}, "1", "its detector, from 0 in the config's order"},
              &TriggerRecord::detector);
  }
  std::size_t test = 0;
  for (const TestSpec& one : spec.tests) table.add_chi2(one.label(), test++);
  add_own_tests(spec, table);
  for (std::size_t ranking = 0; ranking < spec.rankings.all.size(); ++ranking) {
    table.add({{"ranking", spec.rankings.all[ranking].name}, "1", "its value under this ranking"},
              [ranking](const TriggerRecord& one) { return one.rankings[ranking]; });
  }

  std::vector<double> rows;
  for (const TriggerRecord& trigger : triggers) table.append(trigger, rows);
  const ColumnWriter columns(root.group().make_group("triggers"), table.columns(), triggers.size());
  for (std::size_t column = 0; column < table.width(); ++column) columns.write(column, rows, 0);
}

void describe_network(const hdf5::Group& root, const Network& network, const Outcome& outcome) {
  root.set("ra_rad", outcome.found_at.ra_rad);
  root.set("dec_rad", outcome.found_at.dec_rad);
  root.set("time_gps", outcome.found_at.time_gps);
  const SkyPosition sky = outcome.found_at.from_earth;
  const hdf5::Group all = root.make_group("detectors");
  for (std::size_t d = 0; d < network.size(); ++d) {
    const Detector& detector = *network.site(d).detector;
    const hdf5::Group group = all.make_group(std::string(detector.name));
    group.set("first_sample", static_cast<std::int64_t>(d * network.mean_space().size()));
    group.set("snr", std::abs(outcome.detectors[d].z));
    group.set("delay_s", detector.delay_s(sky));
    group.set("f_plus", detector.antenna(sky).plus);
    group.set("f_cross", detector.antenna(sky).cross);
  }
}

}  // namespace

void write_replay(const std::filesystem::path& path, const CampaignSpec& spec, const Batch& trial,
                  const Replay& replay) {
  write_hdf5_file(path, replay_format, [&](const ArrayWriter& writer) {
    const hdf5::Group& root = writer.group();
    const Trigger& trigger = replay.outcome.trigger;
    root.set("population", spec.populations[trial.population].name());
    root.set("trial", static_cast<std::int64_t>(trial.first));
    root.set("snr", trigger.snr());
    root.set("phase", std::arg(trigger.z));
    root.set("time_s", time_of(spec.data.space.grid(), trigger.sample));
    root.set("template", static_cast<std::int64_t>(trigger.template_index));
    if (spec.coincidence) {
      root.set("detector", spec.data.network->name(replay.outcome.detector));
    } else if (spec.data.network) {
      describe_network(root, *spec.data.network, replay.outcome);
    }
    write_contents(writer, spec, replay);
    if (!spec.rankings.all.empty()) write_triggers(writer, spec, replay.triggers);
  });
}

}  // namespace gwchi2

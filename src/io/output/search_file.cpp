#include "io/output/search_file.hpp"

#include <fmt/format.h>

#include <numeric>

#include "io/hdf5/hdf5_input.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/template_hash.hpp"
#include "io/output/stream_file.hpp"

namespace gwchi2 {
namespace {

void write_psds(const ArrayWriter& group, const SearchContents& contents) {
  const std::vector<double>& frequency_hz = contents.epochs.front().frequency_hz;
  std::vector<double> rows;
  for (const EpochRecord& epoch : contents.epochs)
    rows.insert(rows.end(), epoch.psd_per_hz.begin(), epoch.psd_per_hz.end());
  group.write({"frequency_hz", "Hz", "the columns of psd"}, frequency_hz);
  group.write({"psd", "1/Hz", "a row for each noise curve that was used"}, rows,
              {contents.epochs.size(), frequency_hz.size()});
  group.write_each({"start_time", "s", "the GPS time from which each was used"},
                   contents.plan.epochs,
                   [](const std::vector<Interval>& spans) { return spans.front().low; });
}

}  // namespace

void write_spans(const ArrayWriter& group, const std::vector<Interval>& spans) {
  group.write_each({"start_time", "s", "the GPS start of each stretch of trigger times"}, spans,
                   &Interval::low);
  group.write_each({"end_time", "s", "its GPS end"}, spans, &Interval::high);
}

std::vector<Gate> SearchContents::gates() const {
  std::vector<Gate> all = spec.conditioner ? spec.conditioner->listed_gates() : std::vector<Gate>();
  for (const EpochRecord& epoch : epochs) std::ranges::copy(epoch.gates, std::back_inserter(all));
  return all;
}

std::string SearchContents::warnings() const {
  Warnings all = spec.source->summary().warnings;
  for (const EpochRecord& epoch : epochs)
    std::ranges::copy(epoch.warnings, std::back_inserter(all));
  return fmt::to_string(fmt::join(all, "\n"));
}

std::uint64_t SearchContents::max_bytes() const {
  // PyCBC's layout has up to eight columns more than ours.
  std::uint64_t values = 8 * triggers + 2 * plan.spans().size() + 3 * gates().size() +
                         around_loudest.samples.size() + epochs.front().frequency_hz.size();
  for (const EpochRecord& epoch : epochs) values += 1 + epoch.psd_per_hz.size();
  std::uint64_t bytes = 32 * header_bytes + 4 * config.size() + 64 * spec.bank.table.rows.size();
  for (const std::string& gap : spec.source->summary().gaps) bytes += 4 * gap.size();
  bytes += 4 * warnings().size();
  return bytes + sizeof(double) * values +
         ColumnWriter::max_bytes(plan.triggers.columns(), triggers);
}

ColumnWriter start_search_file(const ArrayWriter& root, const SearchContents& contents) {
  const StrainSearchSpec& spec = contents.spec;
  root.group().set("config", contents.config);
  root.group().set("detector", spec.source->summary().detector);
  root.group().set("snr_threshold", spec.search.snr_threshold);
  root.group().set("gaps", fmt::to_string(fmt::join(spec.source->summary().gaps, "\n")));
  root.group().set("warnings", contents.warnings());
  write_bank_columns(root.within("bank"),
                     {spec.shortened(spec.bank.table.rows), template_hashes(spec.bank.table)});

  ColumnWriter triggers(root.within("triggers").group(), contents.plan.triggers.columns(),
                        contents.triggers);
  const ArrayWriter tests = root.within("triggers").within("chi2");
  for (const TestSpec& test : spec.tests)
    describe_test(tests.group().group(hdf5::link_name(test.label())), test);
  for (const RankingSpec& ranking : spec.rankings.all) {
    root.group()
        .group("triggers/ranking")
        .group(hdf5::link_name(ranking.name))
        .set("statistic", ranking.statistic);
  }

  write_spans(root.within("search"), contents.plan.spans());
  write_gates(root.within("search"), contents.gates());
  write_psds(root.within("noise_curve"), contents);
  if (contents.triggers == 0) return triggers;
  const hdf5::Dataset loudest = root.within("loudest").write(
      {"whitened", "1", "the strain around the loudest trigger, in units of the noise"},
      contents.around_loudest.samples);
  loudest.set("start_gps", contents.around_loudest.start_gps);
  loudest.set("rate_hz", contents.around_loudest.rate_hz);
  return triggers;
}

std::string describe_search_file(const std::filesystem::path& path) try {
  return with_input_errors([&] {
    const hdf5::Group root = hdf5::Group::open_file(path);
    search_format.require_of(root, "search");
    const auto starts = root.dataset("search/start_time").read<double>();
    const auto ends = root.dataset("search/end_time").read(0, starts.size());
    return fmt::format("{} in {} s of strain",
                       counted(root.dataset("triggers/snr").size(), "trigger"),
                       std::inner_product(ends.begin(), ends.end(), starts.begin(), 0.0,
                                          std::plus(), std::minus()));
  });
} catch (const InputError& error) {
  throw input_error("{} should be a search's output, but {}", path.string(), error.what());
}

}  // namespace gwchi2

#include "io/output/search_file.hpp"

#include <fmt/ranges.h>

#include <numeric>

#include "io/hdf5/hdf5_input.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/template_hash.hpp"
#include "io/output/stream_file.hpp"

namespace gwchi2 {
namespace {

void write_psds(const ArrayWriter& group, const DetectorContents& contents) {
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

void write_loudest(const ArrayWriter& group, const TimeSeries& whitened) {
  const hdf5::Dataset loudest =
      group.write({"whitened", "1", "the strain around the loudest trigger, in units of the noise"},
                  whitened.samples);
  loudest.set("start_gps", whitened.start_gps);
  loudest.set("rate_hz", whitened.rate_hz);
}

void write_around_events(const ArrayWriter& group, const DetectorContents& contents) {
  const std::vector<TimeSeries>& all = contents.whitened;
  std::vector<double> rows;
  for (const TimeSeries& one : all) rows.insert(rows.end(), one.samples.begin(), one.samples.end());
  group
      .write({"whitened", "1", "the strain around loud coincidences, in units of the noise"}, rows,
             {all.size(), all.front().samples.size()})
      .set("rate_hz", all.front().rate_hz);
  group.write_each({"start_gps", "s", "where each row starts"}, all, &TimeSeries::start_gps);
}

void write_detector(const ArrayWriter& group, const DetectorContents& contents) {
  write_spans(group.within("search"), contents.plan.spans());
  write_gates(group.within("search"), contents.gates());
  write_psds(group.within("noise_curve"), contents);
  if (contents.whitened.empty()) return;
  contents.spec.position ? write_around_events(group.within("loudest"), contents)
                         : write_loudest(group.within("loudest"), contents.whitened.front());
}

/// What the search said of its strain, a line for each.
struct StrainNotes {
  explicit StrainNotes(const SearchContents& contents) {
    for (const DetectorContents& one : contents.detectors) {
      for (const std::string& gap : gaps_of(one.spec, one.plan)) add(gaps, gap);
      for (const std::string& warning : one.spec.source->summary().warnings)
        add(warnings, one.spec.labelled(warning));
      for (const EpochRecord& epoch : one.epochs) {
        for (const std::string& warning : epoch.warnings) add(warnings, one.spec.labelled(warning));
      }
    }
  }

  static void add(std::string& lines, const std::string& line) {
    lines += (lines.empty() ? "" : "\n") + line;
  }

  std::string gaps;
  std::string warnings;
};

std::uint64_t triggers_in(const SearchContents& contents) {
  std::uint64_t count = 0;
  for (const DetectorContents& one : contents.detectors) count += one.triggers;
  return count;
}

}  // namespace

void write_spans(const ArrayWriter& group, const std::vector<Interval>& spans) {
  group.write_each({"start_time", "s", "the GPS start of each stretch of trigger times"}, spans,
                   &Interval::low);
  group.write_each({"end_time", "s", "its GPS end"}, spans, &Interval::high);
}

std::vector<std::string> gaps_of(const StrainSearchSpec& spec, const SearchPlan& plan) {
  std::vector<std::string> gaps;
  for (const auto* some : {&spec.source->summary().gaps, &plan.left_out}) {
    for (const std::string& gap : *some) gaps.push_back(spec.labelled(gap));
  }
  return gaps;
}

std::vector<Gate> DetectorContents::gates() const {
  std::vector<Gate> all = spec.conditioner ? spec.conditioner->listed_gates() : std::vector<Gate>();
  for (const EpochRecord& epoch : epochs) std::ranges::copy(epoch.gates, std::back_inserter(all));
  return all;
}

std::uint64_t DetectorContents::max_bytes() const {
  std::uint64_t values =
      2 * plan.spans().size() + 3 * gates().size() + epochs.front().frequency_hz.size();
  for (const EpochRecord& epoch : epochs) values += 1 + epoch.psd_per_hz.size();
  for (const TimeSeries& one : whitened) values += 1 + one.samples.size();
  return 16 * header_bytes + sizeof(double) * values;
}

std::uint64_t SearchContents::max_bytes() const {
  const StrainNotes notes(*this);
  const DetectorContents& first = detectors.front();
  std::uint64_t bytes = 16 * header_bytes + 64 * first.spec.bank.table.rows.size() +
                        4 * (config.size() + notes.gaps.size() + notes.warnings.size());
  bytes += max_bytes_of(functions);
  for (const DetectorContents& one : detectors) bytes += one.max_bytes();
  return bytes + ColumnWriter::max_bytes(first.plan.triggers.columns(), triggers_in(*this));
}

ColumnWriter start_search_file(const ArrayWriter& root, const SearchContents& contents) {
  const DetectorContents& first = contents.detectors.front();
  const StrainSearchSpec& spec = first.spec;
  std::vector<std::string> names;
  for (const DetectorContents& one : contents.detectors) {
    names.push_back(one.spec.detector());
    write_detector(spec.position ? root.within("detectors").within(names.back()) : root, one);
  }
  const StrainNotes notes(contents);
  root.group().set("config", contents.config);
  if (!contents.functions.empty()) write_inputs(root, contents.functions);
  root.group().set(spec.position ? "detectors" : "detector", fmt::to_string(fmt::join(names, " ")));
  root.group().set("snr_threshold", spec.search.snr_threshold);
  root.group().set("gaps", notes.gaps);
  root.group().set("warnings", notes.warnings);
  // Several detectors may each have shortened the templates in their own way.
  const std::vector<BankRow>& rows = spec.bank.table.rows;
  write_bank_columns(root.within("bank"), spec.position ? rows : spec.shortened(rows),
                     template_hashes(spec.bank.table));

  ColumnWriter triggers(root.within("triggers").group(), first.plan.triggers.columns(),
                        triggers_in(contents));
  const ArrayWriter tests = root.within("triggers").within("chi2");
  for (const TestSpec& test : spec.tests)
    describe_test(tests.group().group(hdf5::link_name(test.label())), test);
  for (const RankingSpec& ranking : spec.rankings.all) {
    root.group()
        .group("triggers/ranking")
        .group(hdf5::link_name(ranking.name))
        .set("statistic", ranking.statistic);
  }
  return triggers;
}

std::string describe_search_file(const std::filesystem::path& path) try {
  return with_input_errors([&] {
    const hdf5::Group root = hdf5::Group::open_file(path);
    if (root.has_group("coincidences")) {
      coincident_search_format.require_of(root, "search");
      return fmt::format("{} in {} s of coincident strain",
                         counted(root.dataset("coincidences/value").size(), "candidate"),
                         root.group("coincidences").number("live_time_s"));
    }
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

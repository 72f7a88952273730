#include "parallel/rescoring.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phase.hpp"

namespace gwchi2 {

Rescoring::Rescoring(const World& world, std::span<const PyCbcTriggerFile> files,
                     const TemplateIndex& bank, std::deque<Rescorer>& detectors)
    : world_(&world), files_(files), bank_(&bank), detectors_(&detectors) {
  for (const PyCbcTriggerFile& file : files) {
    const auto found = std::ranges::find(detectors, file.detector(),
                                         [](const Rescorer& one) { return one.spec().detector(); });
    positions_.push_back(static_cast<std::size_t>(found - detectors.begin()));
    first_rows_.push_back(first_rows_.back() + file.size());
    agreements_.emplace_back(file.size());
  }
  world.on_root([&] {
    for (const Rescorer& one : detectors) counts_.emplace_back(one.plan().segments.size());
    Faults faults;
    for (std::size_t file = 0; file < files.size(); ++file)
      faults.attempt([&] { count_by_segment(file); });
    faults.throw_if_any();
  });
}

void Rescoring::count_by_segment(std::size_t file) {
  const Rescorer& detector = detector_of(file);
  std::uint64_t outside = 0;
  Interval outside_gps{std::numeric_limits<double>::infinity(), 0};
  files_[file].visit(*bank_, [&](const GivenTrigger& one) {
    min_snr_ = std::min(min_snr_, one.snr);
    if (const std::optional<std::size_t> segment = detector.segment_of(one.gps)) {
      ++counts_[positions_[file]][*segment];
      return;
    }
    ++outside;
    outside_gps = {std::min(outside_gps.low, one.gps), std::max(outside_gps.high, one.gps)};
  });
  if (outside == 0) return;
  const std::vector<Interval> spans = detector.plan().spans();
  files_[file].refuse(fmt::format(
      "{} of its {} triggers, from GPS {:.3f} to {:.3f}, have no usable strain. That of {} covers "
      "{} s between GPS {} and {}. Add the files that are missing, or keep more of them with "
      "strain.flags and strain.pad_s.",
      outside, files_[file].size(), outside_gps.low, outside_gps.high, files_[file].detector(),
      seconds_in(spans), spans.front().low, spans.back().high));
}

void Rescoring::sort_into(ScratchFile& sorted) const {
  std::vector<std::vector<std::uint64_t>> next_places = counts_;
  std::uint64_t before = 0;
  for (std::vector<std::uint64_t>& places : next_places) {
    for (std::uint64_t& place : places) before += std::exchange(place, before);
  }
  for (std::size_t file = 0; file < files_.size(); ++file) {
    files_[file].visit(*bank_, [&](GivenTrigger one) {
      one.file = file;
      one.segment = detector_of(file).segment_of(one.gps).value();
      sorted.write<GivenTrigger>(next_places[positions_[file]][one.segment]++, {&one, 1});
    });
  }
}

void Rescoring::keep(std::span<const GivenTrigger> triggers, std::span<const double> rows) {
  for (const GivenTrigger& one : triggers) {
    agreements_[one.file].add(one, rows[RescoreLayout::snr]);
    rows_.value().write((first_rows_[one.file] + one.row) * width(), rows.first(width()));
    rows = rows.subspan(width());
  }
  Faults faults;
  for (std::size_t file = 0; file < files_.size(); ++file) {
    if (const std::optional<std::string> reason = agreements_[file].refusal())
      faults.attempt([&] { files_[file].refuse(*reason); });
  }
  faults.throw_if_any();
}

void Rescoring::run(const std::filesystem::path& scratch_folder, Faults& faults,
                    const std::function<void()>& after_round) {
  std::optional<ScratchFile> sorted;
  world_->on_root([&] {
    sort_into(sorted.emplace(scratch_folder));
    rows_.emplace(scratch_folder);
  });
  const auto ranks = static_cast<std::uint64_t>(world_->size());
  const auto rank = static_cast<std::uint64_t>(world_->rank());
  const std::uint64_t in_round = std::min<std::uint64_t>(ranks << 15, 1 << 21);
  const Phase phase("Rescoring");
  TaskCounter counter("triggers", size());
  for (std::uint64_t done = 0; done < size();) {
    const std::uint64_t count = std::min(in_round, size() - done);
    const std::vector<GivenTrigger> triggers =
        world_->from_root([&] { return sorted.value().read<GivenTrigger>(done, count); });
    Faults own_faults;
    std::vector<double> own_rows;
    world_->together([&] {
      for (std::uint64_t i = count * rank / ranks; i < count * (rank + 1) / ranks; ++i) {
        detector_of(triggers[i].file).append(triggers[i], own_rows, own_faults);
        counter.set_done(done + i * ranks);
      }
    });
    for (std::string& remark : world_->gathered(own_faults.remarks()))
      faults.remark(std::move(remark));
    const std::vector<double> all_rows = world_->gathered(own_rows);
    world_->on_root([&] { keep(triggers, all_rows); });
    done += count;
    after_round();
  }
  for (std::size_t file = 0; file < files_.size(); ++file) {
    if (const std::optional<std::string> doubt = agreements_[file].warning())
      faults.warn(fmt::format("{}: {}", files_[file].path().string(), *doubt));
  }
}

std::vector<double> Rescoring::rows(std::size_t file, hdf5::RowRange range) {
  return rows_.value().read<double>((first_rows_[file] + range.first) * width(),
                                    range.count * width());
}

}  // namespace gwchi2

#include "search/fast/split_scan.hpp"

#include <algorithm>
#include <cmath>

#include "search/fast/plan/costs.hpp"

namespace gwchi2 {

void SplitScan::scan(const FilterGroup& group, std::size_t member, const PerLane& margin,
                     Window produced) {
  group_ = &group;
  member_ = member;
  margin_ = &margin;
  produced_ = produced;

  // A point that passes the threshold lies within half a sample of a loud sample or midpoint.
  std::array<Window, max_lanes> runs;
  LaneMask open = 0;
  for (const auto& [sample, lanes] : sieve_->loud(member % 2)) {
    for (std::int64_t half_sample = 2 * sample - 1; const LaneMask loud : lanes) {
      for_each_lane(loud, [&](std::size_t lane) {
        const Window around{half_sample - 1, half_sample + 1};
        const bool continues = has_lane(open, lane) && around.first <= runs[lane].last;
        if (has_lane(open, lane) && !continues) scan_run(lane, runs[lane]);
        runs[lane] = continues ? runs[lane].joined(around) : around;
      });
      open |= loud;
      ++half_sample;
    }
  }
  for_each_lane(open, [&](std::size_t lane) { scan_run(lane, runs[lane]); });
}

void SplitScan::scan_run(std::size_t lane, Window run) {
  const Baseband& baseband = *group_->baseband;
  const Window fine = baseband.fine_between(run.moved(2 * (produced_.first - Baseband::guard)))
                          .within(baseband.nearest_to(produced_));
  for (std::int64_t first = fine.first; first <= fine.last;
       first += ShortSeries::max_fine_samples) {
    const Window part = fine.within({first, first + ShortSeries::max_fine_samples - 1});
    low_band_.cover(baseband, part);
    sieve_->copy_as_floats(member_ % 2, lane,
                           low_band_.coarse.moved(Baseband::guard - produced_.first),
                           low_band_.parts());
    for (WindowSearch* search : batch_->searches().overlapping(baseband, low_band_.coarse))
      search->for_each_candidate(part, [&](Window piece) { scan_samples(lane, piece, *search); });
  }
}

void SplitScan::scan_samples(std::size_t lane, Window fine, WindowSearch& search) {
  const float threshold = search.threshold[lane];
  const float needed = threshold - (*margin_)[lane];
  const auto reaches = [](float snr) {
    return
        [power = snr > 0 ? snr * snr : 0](std::complex<float> z) { return std::norm(z) >= power; };
  };
  low_band_.interpolate(*group_->baseband, fine, values_.data());
  cost_ += costs::of_interpolating(fine.size());

  auto values = std::span(values_).first(static_cast<std::size_t>(fine.size()));
  const auto can_pass = reaches(needed - losses_->max_tail_snr(member_, lane, fine, threshold));
  for (; !values.empty() && !can_pass(values.front()); ++fine.first) values = values.subspan(1);
  if (values.empty()) return;
  for (; !can_pass(values.back()); --fine.last) values = values.first(values.size() - 1);

  const GroupMember& member = group_->members[member_];
  batch_->tails().add(member.tail, *group_->baseband, lane, fine, values.data());
  cost_ += costs::of_tail(fine.size(), member.tail.taps.size());
  if (std::ranges::none_of(values, reaches(needed))) return;
  std::ranges::transform(values, powers_.begin(),
                         [](std::complex<float> z) { return std::norm(z); });
  shortlist_in_lane(member.template_index, lane, (*margin_)[lane], fine,
                    std::span(powers_).first(values.size()), search);
}

}  // namespace gwchi2

#include "search/fast/direct_screen.hpp"

#include <algorithm>
#include <map>

namespace gwchi2 {
namespace {

/// Screens the samples `coarse` with h. `wanted` gives the lanes to screen, for each window.
void screen(const Template& h, Window coarse, std::span<const LaneMask> wanted, LaneBatch& batch) {
  const FilterPlan& plan = batch.plan();
  const Baseband& baseband = *plan.baseband_of[h.index()];
  LaneMask any = 0;
  for (const LaneMask lanes : wanted) any |= lanes;
  Vector truncated = h.vector();
  truncated.resize(std::min(truncated.size(), batch.norms().reach(any)));

  const ErrorBound error(plan.bands.norms(truncated),
                         baseband.interpolation_error() + ZoomFft::error);
  const SnrBounds bounds = batch.norms().bounds(h.index(), error);
  const std::span<WindowSearch> searches = batch.searches().all();
  if (!bounds.can_pass(batch.searches().min_threshold())) return;

  const Streams series = batch.filtered(baseband, truncated, Baseband::with_guards(coarse));
  mix(bounds.mixing, series, Baseband::with_guards(coarse).size());
  const PeakDropBound peak_drop = batch.norms().peak_drop(baseband, error.template_norms);
  for (std::size_t i = 0; i < searches.size(); ++i) {
    if (wanted[i] == 0) continue;
    SnrBounds masked = bounds;
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      if (!has_lane(wanted[i], lane)) masked.max_snr[lane] = 0;
    }
    const SnrStretch all{h.index(), advanced(series, simd_lanes(), Baseband::guard), coarse,
                         &masked.margin, &masked.max_snr};
    std::vector<Window> runs;
    for_each_piece(searches[i].clipped(baseband, coarse), cell_size, 0, [&](Window cell) {
      find_loud_runs(baseband, all.part(cell), masked, peak_drop, searches[i].threshold, runs);
      for (const Window run : runs)
        shortlist_peaks(baseband, all.part(run.within(cell)), searches[i]);
    });
  }
}

/// The samples of one template that must be screened again, for one window and lane.
struct RescreenJob {
  std::size_t window;
  std::size_t lane;
  Window coarse;
  float max_snr;
};

/// Screens the first job together with any others that add little cost, and removes them.
void screen_next(const Template& h, std::vector<RescreenJob>& jobs, LaneBatch& batch) {
  const Baseband& baseband = *batch.plan().baseband_of[h.index()];
  const auto needs_full_transform = [&](Window coarse) {
    return ZoomFft::grid_for(static_cast<std::size_t>(Baseband::with_guards(coarse).size()),
                             baseband.size()) == 0;
  };
  constexpr std::size_t max_zooms = 6;  // this many cost as much as a full transform
  const bool all_at_once = jobs.size() > max_zooms || needs_full_transform(jobs.front().coarse);

  Window coarse = jobs.front().coarse;
  std::vector<LaneMask> wanted(batch.searches().all().size());
  std::erase_if(jobs, [&](const RescreenJob& job) {
    const Window both = coarse.joined(job.coarse);
    constexpr std::int64_t max_gap = 256;
    if (!all_at_once && both.size() > coarse.size() + job.coarse.size() + max_gap) return false;
    coarse = both;
    wanted[job.window] |= 1U << job.lane;
    return true;
  });
  // A job may extend past the segment's end, further than a full transform has room for.
  if (needs_full_transform(coarse) && !batch.searches().covered(baseband))
    coarse = baseband.period();
  screen(h, coarse, wanted, batch);
}

}  // namespace

void screen_directly(const Template& h, LaneBatch& batch) {
  const Baseband& baseband = *batch.plan().baseband_of[h.index()];
  screen(h, batch.searches().covered(baseband).value_or(baseband.period()),
         std::vector(batch.searches().all().size(), ~LaneMask{0}), batch);
}

void rescreen_directly(PeakFinder& finder, LaneBatch& batch) {
  const std::span<WindowSearch> searches = batch.searches().all();
  std::map<std::size_t, std::vector<RescreenJob>> by_template;
  std::vector<std::pair<float, std::size_t>> order;
  for (std::size_t i = 0; i < searches.size(); ++i) {
    for (std::size_t lane = 0; lane < batch.norms().segments().size(); ++lane) {
      const float threshold = searches[i].threshold[lane];
      for (const Candidate& taken : searches[i].shortlists[lane].take_for_rescreening(threshold)) {
        const Baseband& baseband = *batch.plan().baseband_of[taken.template_index];
        by_template[taken.template_index].push_back(
            {i, lane, baseband.nearest_coarse(taken.samples), taken.max_snr});
        order.emplace_back(threshold / taken.max_snr, taken.template_index);
      }
    }
  }

  // The highest max_snr goes first, so that the thresholds rise early and rule out other jobs.
  std::ranges::sort(order);
  for (const auto& [share, index] : order) {
    std::vector<RescreenJob>& jobs = by_template[index];
    std::erase_if(jobs, [&](const RescreenJob& job) {
      return job.max_snr < searches[job.window].threshold[job.lane];
    });
    if (jobs.empty()) continue;
    const Template h = finder.bank().at(index);
    const std::vector<RescreenJob> screened = jobs;
    while (!jobs.empty()) screen_next(h, jobs, batch);
    for (const RescreenJob& job : screened) {
      Shortlist& shortlist = searches[job.window].shortlists[job.lane];
      if (!shortlist.findings().has_visitor()) continue;
      shortlist.resolve_last(h, finder);
      searches[job.window].raise_threshold(job.lane);
    }
  }
}

}  // namespace gwchi2

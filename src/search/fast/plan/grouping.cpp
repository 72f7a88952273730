#include "search/fast/plan/grouping.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "search/fast/plan/noise_loss.hpp"

namespace gwchi2 {
namespace {

constexpr std::array<std::size_t, 11> filter_lengths{
    40, 52, 64, 80, 96, 112, 128, 150, 176, 210, RatioFilter::max_taps};
constexpr std::size_t usual_taps = 108;

/// The taps on either side of a filter's delays fit the ringing from a template's abrupt ends. A
/// template that does not fit is tried again with more of them, and then at a higher rate.
constexpr std::array<std::size_t, 3> side_taps_after_failures{12, 24, 56};

/// A rate is not tried for a template if it is likely to cost this many times its best.
constexpr double max_cost_ratio = 1.6;

}  // namespace

PlanPart GroupPlanner::plan(std::span<const std::size_t> indices) {
  if (basis_->max_size < min_grouped_size) return {{}, {indices.begin(), indices.end()}};
  std::vector<Waiting> templates;
  std::vector<Waiting*> left;
  templates.reserve(indices.size());
  left.reserve(indices.size());
  for (const std::size_t index : indices)
    left.push_back(&templates.emplace_back(waiting_for(index, indices)));

  PlanPart part;
  while (!left.empty()) {
    if (Proposal best = best_proposal(left); saves_time(best)) {
      try_out(std::move(best), left, part);
    } else {
      part.ungrouped.push_back(left.front()->outline.index);
      left.erase(left.begin());
    }
  }
  return part;
}

GroupPlanner::Waiting GroupPlanner::waiting_for(std::size_t index,
                                                std::span<const std::size_t> others) {
  Waiting h{Outline(bank_->space(), basis_->bands, basis_->grid, bank_->at(index))};
  h.direct_cost = costs::of_direct_screen(series_of(Baseband::size_for(bank_->end(index))));
  h.likely_cost = h.direct_cost;
  const auto chirp_time_s = [&](std::size_t i) { return bank_->chirp_time_s(i); };
  const auto others_before = [&](double offset_s) {
    return std::ranges::lower_bound(others, chirp_time_s(index) + offset_s, {}, chirp_time_s);
  };
  for (std::size_t size = min_grouped_size; size <= basis_->max_size;
       size = LaneFft::tight_size_for(size + 1)) {
    const std::optional<double> of_noise = noise_cost(h.outline, size);
    if (!of_noise) continue;
    h.noise_costs[size] = *of_noise;
    const double near_s =
        bank_->space().grid().duration_s * usual_taps / 2 / static_cast<double>(size);
    const auto members = static_cast<double>(others_before(near_s) - others_before(-near_s));
    h.likely_cost =
        std::min(h.likely_cost,
                 costs::of_group(series_of(size), usual_taps, members + 1) / members + *of_noise);
  }
  return h;
}

std::optional<double> GroupPlanner::noise_cost(const Outline& h, std::size_t size) {
  if (!basis_->is_split())
    return basis_->baseband(size).reach() >= h.effective_end ? std::optional(0.0) : std::nullopt;
  const std::optional<Window> tail = fitter_.tail_span(h, size);
  if (!tail) return std::nullopt;

  static const std::vector<PerLane> white(SubBands::max_size, PerLane::all(1));
  const double threshold = basis_->purpose.threshold.value_or(0);
  constexpr double other_margins = 0.12;  // of the filters and of rounding, as they usually are
  const auto level = [&](const Drop& drop) {
    return threshold * (1 - drop.share[0]) - drop.fixed[0] - other_margins;
  };
  const auto [at_sample, at_midpoint, interpolated] =
      noise_losses(*basis_->crossover(size), h.norms, white, {});
  return basis_->purpose.searched_share * static_cast<double>(size) *
         costs::of_passing_noise(level(at_sample), level(at_midpoint), level(interpolated),
                                 static_cast<std::size_t>(tail->size()));
}

GroupPlanner::Proposal GroupPlanner::best_proposal(std::span<Waiting* const> all) {
  Proposal best;
  double least = std::numeric_limits<double>::infinity();
  for (const auto& [size, of_noise] : all.front()->noise_costs) {
    const double at_least = costs::of_member(series_of(size), filter_lengths.front()) + of_noise;
    if (best.central != nullptr && at_least > max_cost_ratio * all.front()->likely_cost) continue;
    for (const std::size_t taps : filter_lengths) {
      if (taps > basis_->grid.longest_filter(size)) break;
      Proposal next = proposal(size, taps, all);
      double likely = 0;
      for (const Waiting* h : next.members) likely += h->likely_cost;
      if (next.members.empty() || cost_of(next) >= least * likely) continue;
      least = cost_of(next) / likely;
      best = std::move(next);
    }
  }
  return best;
}

GroupPlanner::Proposal GroupPlanner::proposal(std::size_t size, std::size_t taps,
                                              std::span<Waiting* const> all) {
  const std::size_t reach = basis_->baseband(size).reach();
  const double sample_s = bank_->space().grid().duration_s / static_cast<double>(size);
  const auto is_near = [&](const Waiting* h, const Outline& central) {
    const auto sides = static_cast<double>(2 * side_taps_after_failures[h->failures]);
    const double spread_s = (static_cast<double>(taps) - sides) * sample_s;
    const Interval delays_s =
        h->outline.delays_after(central.delays_s, basis_->bands, reach, spread_s);
    return std::max(delays_s.high, 0.0) - std::min(delays_s.low, 0.0) <= spread_s;
  };
  // The central template is the furthest one that still serves the first.
  const auto central = std::find_if(
      all.rbegin(), all.rend(), [&](const Waiting* h) { return is_near(all.front(), h->outline); });
  if (central == all.rend()) return {};

  Proposal made{size, taps, &(*central)->outline};
  const double of_member = costs::of_member(series_of(size), taps);
  std::ranges::copy_if(all, std::back_inserter(made.members), [&](const Waiting* h) {
    if (!is_near(h, *made.central)) return false;
    const auto of_noise = h->noise_costs.find(size);
    return h == all.front() || (of_noise != h->noise_costs.end() &&
                                of_member + of_noise->second < max_cost_ratio * h->likely_cost);
  });
  return made;
}

void GroupPlanner::try_out(Proposal proposal, std::vector<Waiting*>& all, PlanPart& part) {
  FilterGroup group{proposal.size, proposal.taps,
                    ReferenceChirp::like(*proposal.central, bank_->space(), basis_->bands,
                                         basis_->baseband(proposal.size).reach())};
  const MemberFitter::Reference reference = fitter_.reference_of(group);
  std::vector<FittedMember> fitted;
  std::erase_if(proposal.members, [&](Waiting* h) {
    if (std::optional<FittedMember> one = fitter_.fit(group, reference, h->outline)) {
      fitted.push_back(*std::move(one));
      return false;
    }
    if (++h->failures < side_taps_after_failures.size()) return true;
    --h->failures;
    h->noise_costs.erase(h->noise_costs.begin(), h->noise_costs.upper_bound(group.size));
    return true;
  });
  if (!saves_time(proposal)) return;
  group.take(std::move(fitted));
  part.groups.push_back(std::move(group));
  std::erase_if(all, [&](Waiting* h) { return std::ranges::binary_search(proposal.members, h); });
}

double GroupPlanner::cost_of(const Proposal& proposal) const {
  const std::size_t count = proposal.members.size();
  double cost = costs::of_group(series_of(proposal.size), proposal.taps,
                                static_cast<double>(count + count % 2));
  for (const Waiting* h : proposal.members) cost += h->noise_costs.at(proposal.size);
  return cost;
}

bool GroupPlanner::saves_time(const Proposal& proposal) const {
  double directly = 0;
  for (const Waiting* h : proposal.members) directly += h->direct_cost;
  return !proposal.members.empty() && cost_of(proposal) < directly;
}

}  // namespace gwchi2

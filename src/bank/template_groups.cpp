#include "bank/template_groups.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <stdexcept>

#include "bank/match.hpp"
#include "core/shared_work.hpp"

namespace gwchi2 {
namespace {

/// Some templates of a bank, in the coarse space where their matches are cheap.
class CoarseTemplates {
 public:
  CoarseTemplates(const Bank& bank, std::span<const std::size_t> indices)
      : bank_(coarse_space_for_matches(bank.space(), bank.reach()), bank.approximant(),
              rows_at(bank, indices)),
        matcher_(bank_.space(), std::min(bank_.space().size(), coarse_reach(bank))) {}

  [[nodiscard]] Vector vector_of(const BankRow& row) const {
    return bank_.waveform().generate(row.binary, row.f_lower_hz).unit;
  }

  /// The match of x with the n-th template, if that is over `to_beat`. Otherwise it is 0, and so it
  /// is where their lengths differ so much that the correlation would wrap around the segment.
  [[nodiscard]] Match better_match(const Vector& x, double length_gap_s, std::size_t n,
                                   double to_beat) {
    if (std::abs(length_gap_s) > 0.75 * bank_.space().grid().duration_s) return {};
    const Template h = bank_.at(n);
    return matcher_.reaches(x, h.vector(), to_beat) ? matcher_.match(x, h.vector()) : Match{};
  }

 private:
  static std::vector<BankRow> rows_at(const Bank& bank, std::span<const std::size_t> indices) {
    std::vector<BankRow> rows;
    for (const std::size_t index : indices) rows.push_back(bank.row(index));
    return rows;
  }

  [[nodiscard]] std::size_t coarse_reach(const Bank& bank) const {
    return bank_.space().sample_at(bank.space().frequency_hz(bank.reach())) + 1;
  }

  Bank bank_;
  Matcher matcher_;
};

/// The templates that may become centres. Of a large bank, these are the heaviest in weight, and
/// the heaviest in each of many stretches of chirp time.
std::vector<std::size_t> possible_centres(const Bank& bank, std::span<const double> weights) {
  constexpr std::size_t of_each_kind = 2048;
  std::vector<std::size_t> found(bank.size());
  std::iota(found.begin(), found.end(), 0);
  if (bank.size() <= 2 * of_each_kind) return found;

  const auto weight = [&](std::size_t index) { return weights[index]; };
  std::ranges::stable_sort(found, std::greater(), weight);
  found.resize(of_each_kind);
  for (std::size_t n = 0; n < of_each_kind; ++n) {
    const std::size_t first = n * bank.size() / of_each_kind;
    const std::size_t end = (n + 1) * bank.size() / of_each_kind;
    found.push_back(std::ranges::max(bank.by_chirp_time().subspan(first, end - first), {}, weight));
  }
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  return found;
}

/// A new centre can only lower a template's gain. So a template is compared with the latest centres
/// only when it heads the queue, and most are seldom compared.
std::vector<std::size_t> chosen_centres(const Bank& bank, std::span<const double> weights,
                                        std::size_t max_groups) {
  struct Candidate {
    double gain;
    std::size_t place;         // in `indices`
    double match = 0;          // with the nearest centre
    std::size_t compared = 0;  // with this many centres

    bool operator<(const Candidate& other) const {
      return gain != other.gain ? gain < other.gain : place > other.place;
    }
  };
  const std::vector<std::size_t> indices = possible_centres(bank, weights);
  CoarseTemplates coarse(bank, indices);
  std::priority_queue<Candidate> queue;
  for (std::size_t place = 0; place < indices.size(); ++place)
    queue.push({weights[indices[place]], place});

  std::vector<std::size_t> chosen;
  while (chosen.size() < max_groups && !queue.empty() && (chosen.empty() || queue.top().gain > 0)) {
    Candidate next = queue.top();
    queue.pop();
    if (next.compared == chosen.size()) {
      chosen.push_back(next.place);
      continue;
    }
    const std::size_t index = indices[next.place];
    const Vector x = coarse.vector_of(bank.row(index));
    for (; next.compared < chosen.size(); ++next.compared) {
      const std::size_t centre = chosen[next.compared];
      const double gap_s = bank.chirp_time_s(index) - bank.chirp_time_s(indices[centre]);
      next.match = std::max(next.match, coarse.better_match(x, gap_s, centre, next.match).value);
    }
    next.gain = weights[index] * (1 - next.match * next.match);
    queue.push(next);
  }
  for (std::size_t& centre : chosen) centre = indices[centre];
  std::ranges::sort(chosen);
  return chosen;
}

/// Finds the centre that a template matches best.
class CentreFinder {
 public:
  CentreFinder(const Bank& bank, const std::vector<std::size_t>& centres)
      : bank_(&bank),
        centres_(centres),
        coarse_(bank, centres),
        matcher_(bank.space(), bank.reach()) {}

  [[nodiscard]] TemplateGroups::Member member(std::size_t index) {
    const auto own = std::ranges::find(centres_, index);
    if (own != centres_.end()) return {static_cast<std::size_t>(own - centres_.begin()), 0};

    const auto gap_s = [&](std::size_t group) {
      return bank_->chirp_time_s(index) - bank_->chirp_time_s(centres_[group]);
    };
    std::vector<std::size_t> order(centres_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t group) { return std::abs(gap_s(group)); });

    const Vector x = coarse_.vector_of(bank_->row(index));
    std::size_t best = order.front();
    Match rough{};
    for (const std::size_t group : order) {
      const Match match = coarse_.better_match(x, gap_s(group), group, rough.value);
      if (match.value <= rough.value) continue;
      best = group;
      rough = match;
    }
    const Template h = bank_->at(index);
    // Only a good match has one clear peak, which the coarse space has already found.
    constexpr double min_clear_match = 0.8;
    if (rough.value > min_clear_match)
      return {best, matcher_.refined(h.vector(), centre(best).vector(), rough.lag_s).lag_s};

    // The coarse space is no guide far from all centres, so those nearest in length are tried too.
    constexpr std::size_t also_tried = 3;
    order.resize(std::min(order.size(), also_tried));
    if (std::ranges::count(order, best) == 0) order.push_back(best);
    return best_among(h, order);
  }

 private:
  [[nodiscard]] Template centre(std::size_t group) const { return bank_->at(centres_[group]); }

  TemplateGroups::Member best_among(const Template& h, const std::vector<std::size_t>& groups) {
    TemplateGroups::Member best{groups.front(), 0};
    double best_match = 0;
    for (const std::size_t group : groups) {
      const Match match = matcher_.match(h.vector(), centre(group).vector());
      if (match.value <= best_match) continue;
      best = {group, match.lag_s};
      best_match = match.value;
    }
    return best;
  }

  const Bank* bank_;
  std::vector<std::size_t> centres_;
  CoarseTemplates coarse_;
  Matcher matcher_;
};

}  // namespace

TemplateGroups TemplateGroups::singles(std::size_t templates) {
  TemplateGroups groups;
  for (std::size_t index = 0; index < templates; ++index) {
    groups.centres.push_back(index);
    groups.members.push_back({index, 0});
  }
  return groups;
}

TemplateGroups group_templates(const Bank& bank, std::span<const double> weights,
                               std::size_t max_groups, SharedWork& work, const std::string& name) {
  if (weights.size() != bank.size() || max_groups == 0)
    throw std::invalid_argument("grouping needs a weight for each template, and a group or more");
  if (bank.size() <= max_groups) return TemplateGroups::singles(bank.size());

  TemplateGroups groups;
  const auto choose = [&](std::size_t /*task*/) {
    return chosen_centres(bank, weights, max_groups);
  };
  groups.centres = work.results("centres of " + name, 1, choose).front();

  constexpr std::size_t per_task = 128;
  CentreFinder finder(bank, groups.centres);
  const auto join = [&](std::size_t task) {
    std::vector<TemplateGroups::Member> members;
    for (std::size_t k = task * per_task; k < std::min((task + 1) * per_task, bank.size()); ++k)
      members.push_back(finder.member(k));
    return members;
  };
  for (const auto& some :
       work.results("members of " + name, (bank.size() - 1) / per_task + 1, join))
    groups.members.insert(groups.members.end(), some.begin(), some.end());
  return groups;
}

}  // namespace gwchi2

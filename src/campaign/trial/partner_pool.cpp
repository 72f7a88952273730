#include "campaign/trial/partner_pool.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "campaign/coincident_spec.hpp"
#include "core/random.hpp"

namespace gwchi2 {
namespace {

double best_value(const std::vector<TimedTrigger>& triggers) {
  return std::ranges::max(triggers, {}, &TimedTrigger::value).value;
}

/// 1 for the trigger of the highest value, 1/2 for the next, and so on.
std::vector<double> favours_by_rank(const std::vector<TimedTrigger>& triggers) {
  std::vector<std::size_t> order(triggers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t t) { return triggers[t].value; });
  std::vector<double> favours(triggers.size());
  for (std::size_t rank = 0; rank < order.size(); ++rank)
    favours[order[rank]] = 1 / static_cast<double>(rank + 1);
  return favours;
}

/// The uniform numbers of one draw: for its own trigger, and for each partner and its offset.
using DrawPoint = std::array<double, 5>;

/// A lattice at a random place. Each point is uniform, and together they are spread evenly.
std::vector<DrawPoint> draw_points(const RandomStream& random, std::size_t count) {
  const DrawPoint steps{(std::sqrt(5.0) - 1) / 2, 1 / static_cast<double>(count), std::sqrt(2.0),
                        std::sqrt(3.0), std::sqrt(7.0)};
  std::vector<DrawPoint> points(count);
  for (std::uint32_t axis = 0; axis < steps.size(); ++axis) {
    const double start = random.uniform("accidental", axis);
    for (std::size_t k = 0; k < count; ++k)
      points[k][axis] = std::fmod(start + static_cast<double>(k) * steps[axis], 1.0);
  }
  return points;
}

}  // namespace

/// Draws the coincidences of one event in one set of detectors, under one ranking.
class PartnerPool::Sampler {
 public:
  Sampler(const PartnerPool& pool, const DetectorEvent& event, std::size_t ranking, std::size_t set)
      : pool_(&pool),
        index_(&pool.indices_[ranking]),
        ranking_(ranking),
        set_(set),
        detector_(event.detector),
        others_(pool.test_.sets()[set]),
        triggers_(CoincidenceTest::max_detectors),
        favours_(favours_by_rank(event.triggers[ranking])) {
    std::erase(others_, detector_);
    triggers_[detector_] = event.triggers[ranking];
    if (!favours_.empty()) best_ = best_value(triggers_[detector_]);
    for (std::size_t t = 0; t < favours_.size(); ++t) {
      double favour = favours_[t];
      for (const std::size_t d : others_) {
        const std::span<const Entry> list = quieter(d, t);
        favour *= list.empty() ? 0 : list.back().favour_so_far;
      }
      favours_so_far_.push_back(total_ += favour);
    }
  }

  /// Its weight is as if it were the only draw.
  [[nodiscard]] Accidental draw(const DrawPoint& point) {
    const auto picked = std::ranges::upper_bound(favours_so_far_, point[0] * total_);
    if (picked == favours_so_far_.end()) return {};
    const auto t = static_cast<std::size_t>(picked - favours_so_far_.begin());
    Accidental found{.weight = total_};
    PerDetector<std::size_t> partners{};
    PerDetector<double> times_s{};
    for (std::size_t i = 0; i < others_.size(); ++i) {
      const std::size_t d = others_[i];
      const std::span<const Entry> list = quieter(d, t);
      const Entry& entry = *std::ranges::lower_bound(
          list, point[1 + 2 * i] * list.back().favour_so_far, {}, &Entry::favour_so_far);
      const DetectorEvent& partner = pool_->events_[partners[d] = entry.event];
      const double window_s = pool_->test_.window_s(detector_, d);
      times_s[i] = triggers_[detector_][t].time_s + window_s * (2 * point[2 + 2 * i] - 1);
      triggers_[d] = partner.triggers[ranking_];
      for (TimedTrigger& trigger : triggers_[d]) trigger.time_s += times_s[i] - entry.time_s;
      found.weight *= 2 * window_s * pool_->per_s(partner);
      found.partners[i] = static_cast<std::int64_t>(
          partner.trial * pool_->spec_->populations.size() + partner.population);
    }
    if (others_.size() > 1 &&
        std::abs(times_s[0] - times_s[1]) > pool_->test_.window_s(others_[0], others_[1]))
      return {};
    return with_best_value(found, partners);
  }

 private:
  /// Detector d's triggers in the template of the event's trigger t, from partners that are quieter
  /// than the event. Of equals, that in the earlier detector is.
  [[nodiscard]] std::span<const Entry> quieter(std::size_t d, std::size_t t) const {
    const std::vector<Entry>& list = index_->lists[d][triggers_[detector_][t].template_index];
    return {list.begin(), std::ranges::partition_point(list, [&](const Entry& entry) {
              return std::pair(entry.best, d) < std::pair(best_, detector_);
            })};
  }

  /// Goes through all the coincidences of the triggers as they have been placed.
  [[nodiscard]] Accidental with_best_value(Accidental found,
                                           const PerDetector<std::size_t>& partners) const {
    double favour_of_all = 0;
    const Combining combining = pool_->spec_->rankings.all[ranking_].combining;
    pool_->test_.visit(set_, triggers_, combining, [&](const Coincidence& one) {
      double favour = favours_[one.members[detector_]];
      for (const std::size_t d : others_) favour *= index_->favours[partners[d]][one.members[d]];
      favour_of_all += favour;
      found.value = std::max(found.value, one.value);
    });
    if (favour_of_all == 0) return {};  // rounding took it past the end of the window
    found.weight /= favour_of_all;
    return found;
  }

  const PartnerPool* pool_;
  const Index* index_;
  std::size_t ranking_;
  std::size_t set_;
  std::size_t detector_;
  DetectorSet others_;
  std::vector<std::vector<TimedTrigger>> triggers_;  // by detector: the event's, and a draw's
  std::vector<double> favours_;                      // of the event's triggers
  std::vector<double> favours_so_far_;               // each times those of its possible partners
  double total_ = 0;
  double best_ = 0;
};

PartnerPool::PartnerPool(const CampaignSpec& spec, std::vector<DetectorEvent> events)
    : spec_(&spec), test_(coincidence_test_of(spec)), events_(std::move(events)) {
  std::erase_if(events_, [](const DetectorEvent& event) { return event.weight == 0; });
  for (std::size_t ranking = 0; ranking < spec.rankings.all.size(); ++ranking)
    indices_.push_back(index_for(ranking));
}

std::vector<Accidental> PartnerPool::accidentals(const DetectorEvent& event,
                                                 std::size_t ranking) const {
  const Population& population = spec_->populations[event.population];
  const std::size_t detectors = spec_->data.network->size();
  const std::size_t each = draws(detectors) / (detectors == 2 ? 1 : 3);
  const std::vector<DrawPoint> points =
      draw_points(RandomStream(spec_->seed, population.name(), event.trial), each);
  // The population's rate holds in each of its detectors, and they share its trials.
  const double share =
      static_cast<double>(population.network->glitch_detectors.size()) / static_cast<double>(each);
  std::vector<Accidental> all;
  for (std::size_t set = 0; set < test_.sets().size(); ++set) {
    if (std::ranges::count(test_.sets()[set], event.detector) == 0) continue;
    Sampler sampler(*this, event, ranking, set);
    for (const DrawPoint& point : points) all.emplace_back(sampler.draw(point)).weight *= share;
  }
  return all;
}

double PartnerPool::per_s(const DetectorEvent& partner) const {
  const Population& population = spec_->populations[partner.population];
  const double of_all = population.noise.is_tail ? partner.weight / spec_->window_s() : 1.0 / 3600;
  return of_all * static_cast<double>(population.network->glitch_detectors.size()) /
         static_cast<double>(population.partners.value());
}

// A trigger's favour is its rate over the root of the rate of all that are as loud. So the loudest
// hundredth of the rate has a tenth of the draws, whatever the ranking's scale.
void PartnerPool::add_favours(std::size_t population, std::size_t ranking, double total,
                              Index& index) const {
  struct Favoured {
    double value;
    double per_s;
    double* favour;
  };
  std::vector<Favoured> all;
  for (std::size_t e = 0; e < events_.size(); ++e) {
    if (events_[e].population != population) continue;
    const std::vector<TimedTrigger>& triggers = events_[e].triggers[ranking];
    index.favours[e].resize(triggers.size());
    for (std::size_t t = 0; t < triggers.size(); ++t)
      all.push_back({triggers[t].value, per_s(events_[e]), &index.favours[e][t]});
  }
  std::ranges::stable_sort(all, std::greater(), &Favoured::value);
  double as_loud_per_s = 0;
  double sum = 0;
  for (const Favoured& one : all) {
    as_loud_per_s += one.per_s;
    sum += * one.favour = one.per_s / std::sqrt(as_loud_per_s);
  }
  for (const Favoured& one : all) *one.favour *= total / sum;
}

PartnerPool::Index PartnerPool::index_for(std::size_t ranking) const {
  // No row may depend on the glitches' rates. So they are favoured alike, and the noise as much as
  // all of them.
  const std::vector<Population>& populations = spec_->populations;
  const auto glitches = static_cast<double>(std::ranges::count_if(
      populations, [](const Population& one) { return one.partners > 0 && !one.noise.is_tail; }));
  Index index{.favours = std::vector<std::vector<double>>(events_.size())};
  for (std::size_t p = 0; p < populations.size(); ++p)
    add_favours(p, ranking, populations[p].noise.is_tail ? std::max(glitches, 1.0) : 1, index);

  for (auto& lists : index.lists) lists.resize(spec_->bank.table.rows.size());
  for (std::size_t e = 0; e < events_.size(); ++e) {
    const std::vector<TimedTrigger>& triggers = events_[e].triggers[ranking];
    const double best = triggers.empty() ? 0 : best_value(triggers);
    for (std::size_t t = 0; t < triggers.size(); ++t) {
      index.lists[events_[e].detector][triggers[t].template_index].push_back(
          {best, index.favours[e][t], triggers[t].time_s, e});
    }
  }
  for (auto& lists : index.lists) {
    for (std::vector<Entry>& list : lists) {
      std::ranges::stable_sort(list, {}, &Entry::best);
      for (std::size_t i = 1; i < list.size(); ++i)
        list[i].favour_so_far += list[i - 1].favour_so_far;
    }
  }
  return index;
}

}  // namespace gwchi2

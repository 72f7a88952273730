#include "studies/coincidence/slides.hpp"

namespace gwchi2 {

struct TimeSlides::Fixed {
  double gps;    ///< of the first
  double terms;  ///< what they add to a coincidence's value
  PerDetector<std::size_t> members;
};

namespace {

/// Finds the items that coincide with a time in some slide, and are loud enough, without looking at
/// the many that are not.
///
/// The items are sorted into tiers of falling terms, each four times the size of the last. Within a
/// tier they are in order of *phase*: their time modulo the period of the slides.
template <class Item>
class PhaseIndex {
 public:
  PhaseIndex(std::vector<Item> items, double period_s)
      : items_(std::move(items)), period_s_(period_s) {
    std::ranges::sort(items_, std::greater(), &Item::terms);
    for (std::size_t first = 0, size = 16; first < items_.size(); first += size, size *= 4) {
      Tier& tier = tiers_.emplace_back(items_[first].terms);
      for (std::size_t index = first; index < std::min(first + size, items_.size()); ++index)
        tier.phases.emplace_back(std::fmod(items_[index].gps, period_s), index);
      std::ranges::sort(tier.phases);
    }
  }

  /// It may visit some that are too quiet. The window must be less than half the period.
  void visit_near(double gps, double window_s, const auto& is_enough, const auto& visit) const {
    const double phase = std::fmod(gps, period_s_);
    for (const Tier& tier : tiers_) {
      if (!is_enough(tier.max_terms)) return;
      for (const double centre : {phase - period_s_, phase, phase + period_s_}) {
        if (centre + window_s < 0 || centre - window_s > period_s_) continue;
        auto next = std::ranges::lower_bound(tier.phases, centre - window_s, {}, &Phase::first);
        for (; next != tier.phases.end() && next->first <= centre + window_s; ++next)
          visit(items_[next->second]);
      }
    }
  }

 private:
  using Phase = std::pair<double, std::size_t>;  // with the item's position

  struct Tier {
    double max_terms;
    std::vector<Phase> phases = {};
  };

  std::vector<Item> items_;
  double period_s_;
  std::vector<Tier> tiers_;
};

auto of_template(const std::vector<TimedTrigger>& triggers, std::size_t template_index) {
  return std::ranges::equal_range(triggers, template_index, {}, &TimedTrigger::template_index);
}

}  // namespace

std::map<std::size_t, std::vector<TimeSlides::Fixed>> TimeSlides::fixed_in(
    const TriggerBlock& block) const {
  const DetectorSet& set = test_->sets()[set_];
  const DetectorSet others(set.begin() + 1, set.end());
  std::map<std::size_t, std::vector<Fixed>> all;
  const auto add = [&](const PerDetector<std::size_t>& members) {
    const TimedTrigger& first = block.triggers[others[0]][members[others[0]]];
    Fixed& fixed = all[first.template_index].emplace_back(first.time_s, 0, members);
    for (const std::size_t d : others)
      fixed.terms += combining_.term(block.triggers[d][members[d]].value);
  };
  if (others.size() > 1) {
    const auto pair = std::ranges::find(test_->sets(), others) - test_->sets().begin();
    test_->visit(static_cast<std::size_t>(pair), block.triggers, combining_,
                 [&](const Coincidence& found) { add(found.members); });
    return all;
  }
  PerDetector<std::size_t> members{};
  for (std::size_t& index = members[others[0]]; index < block.triggers[others[0]].size(); ++index)
    add(members);
  return all;
}

double TimeSlides::expected(const TriggerBlock& block) const {
  const DetectorSet& set = test_->sets()[set_];
  double pairs = 0;
  for (const auto& [template_index, fixed] : fixed_in(block)) {
    pairs += static_cast<double>(fixed.size() *
                                 of_template(block.triggers[set[0]], template_index).size());
  }
  return pairs * 2 * test_->window_s(set[0], set[1]) / slide_s_;
}

std::optional<std::int64_t> TimeSlides::slide_of(const TriggerBlock& block, double pivot_gps,
                                                 const Fixed& fixed, std::int64_t stride) const {
  const std::int64_t slide =
      stride * std::llround((pivot_gps - fixed.gps) / (static_cast<double>(stride) * slide_s_));
  const DetectorSet& set = test_->sets()[set_];
  for (const std::size_t d : std::span(set).subspan(1)) {
    const double lag_s = pivot_gps - block.triggers[d][fixed.members[d]].time_s;
    if (std::abs(lag_s - static_cast<double>(slide) * slide_s_) > test_->window_s(set[0], d))
      return std::nullopt;
  }
  return slide == 0 ? std::nullopt : std::optional(slide);
}

std::vector<CoincidentEvent> TimeSlides::events(const TriggerBlock& block, std::int64_t stride,
                                                double above) const {
  constexpr double rounding_s = 1e-6;  // of a phase
  const DetectorSet& set = test_->sets()[set_];
  const std::vector<TimedTrigger>& pivots = block.triggers[set[0]];
  std::vector<CoincidentEvent> found;
  for (auto& [template_index, all_fixed] : fixed_in(block)) {
    const PhaseIndex index(std::move(all_fixed), static_cast<double>(stride) * slide_s_);
    for (const TimedTrigger& pivot : of_template(pivots, template_index)) {
      const auto value_with = [&, own = combining_.term(pivot.value)](double terms) {
        return combining_.value(own + terms);
      };
      const auto is_enough = [&](double terms) { return value_with(terms) > above; };
      const auto take = [&](const Fixed& fixed) {
        if (!is_enough(fixed.terms)) return;
        const std::optional<std::int64_t> slide = slide_of(block, pivot.time_s, fixed, stride);
        if (!slide) return;
        Coincidence all{value_with(fixed.terms), set_, fixed.members};
        all.members[set[0]] = static_cast<std::size_t>(&pivot - pivots.data());
        found.push_back(block.event(*test_, all, *slide, slide_s_));
      };
      index.visit_near(pivot.time_s, test_->window_s(set[0], set[1]) + rounding_s, is_enough, take);
    }
  }
  return found;
}

}  // namespace gwchi2

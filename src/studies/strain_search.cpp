#include "studies/strain_search.hpp"

#include <cmath>

#include "campaign/trial/trigger_ranker.hpp"
#include "ranking/learnt/learnt_ranking.hpp"
#include "space/weights.hpp"

namespace gwchi2 {
namespace {

/// What the search of one segment finds, as its row.
class SegmentFindings {
 public:
  /// The arguments must outlive it.
  SegmentFindings(EpochFilter& filter, const SearchPlan::Segment& segment, const Vector& data)
      : filter_(&filter),
        plan_(&filter.plan()),
        segment_(&segment),
        data_(&data),
        rankings_(filter.spec().rankings.all.size()),
        best_(plan_->cells.size() * rankings_) {}

  /// Takes one template's trigger, unless it is outside the segment's cells.
  void take(const Trigger& trigger) {
    const Window times{plan_->cells.front().first, plan_->cells.back().last};
    if (times.first <= trigger.sample && trigger.sample <= times.last && gps_of(trigger))
      triggers_.push_back(trigger);
  }

  /// Call it once all are taken. It puts them in order of time, and returns them.
  const std::vector<Trigger>& sorted() {
    std::ranges::sort(triggers_, {},
                      [](const Trigger& one) { return std::pair(one.sample, one.template_index); });
    if (plan_->kept != Kept::nothing)
      kept_.resize(triggers_.size() * plan_->template_triggers.width());
    return triggers_;
  }

  /// For a place among those.
  [[nodiscard]] TriggerInData in_data(std::size_t place) const {
    const Trigger& trigger = triggers_[place];
    return {data_, trigger, filter_->psd_variation(*segment_, gps_of(trigger).value())};
  }

  /// Tests and ranks the trigger at that place, once the tester is turned to it.
  void test(std::size_t place) {
    const Trigger& trigger = triggers_[place];
    const double gps = gps_of(trigger).value();
    const auto cell = std::ranges::lower_bound(plan_->cells, trigger.sample, {}, &Window::last);
    TriggerTester& tester = filter_->tester();
    const double sigma =
        plan_->kept == Kept::for_pycbc ? filter_->sigma(trigger.template_index) : 0;
    const auto best = std::span(best_).subspan((cell - plan_->cells.begin()) * rankings_);
    for (std::size_t index = 0; index < rankings_; ++index) {
      if (!tester.rankings()[index].is_at_most_snr || tester.snr() >= best[index].value)
        keep_if_better(best[index], tester.ranking(index), trigger);
    }
    if (plan_->kept == Kept::nothing) return;
    const TemplateTriggerLayout& layout = plan_->template_triggers;
    for (std::size_t column = 0; column < layout.width(); ++column)
      kept_[place * layout.width() + column] =
          layout.value_of(column, {gps, trigger, &tester, sigma});
  }

  /// `loudest` has each cell's loudest point.
  void append_row(std::span<const Trigger> loudest, std::vector<double>& rows) {
    if (plan_->kept != Kept::nothing)
      rows.push_back(static_cast<double>(plan_->width() + kept_.size()));
    for (std::size_t cell = 0; cell < loudest.size(); ++cell)
      append_cell(loudest[cell], std::span(best_).subspan(cell * rankings_, rankings_), rows);
    rows.insert(rows.end(), kept_.begin(), kept_.end());
  }

 private:
  /// Nothing if it lies past the end of the segment's span.
  [[nodiscard]] std::optional<double> gps_of(const Trigger& trigger) const {
    const double gps = segment_->start_gps + time_of(filter_->spec().grid, trigger.sample);
    const Interval span = plan_->epochs[segment_->epoch][segment_->span];
    return gps < span.high ? std::optional(gps) : std::nullopt;
  }

  void append_cell(Trigger loudest, std::span<const RankingOutcome> ranked,
                   std::vector<double>& rows) {
    std::vector<StrainTrigger::Ranked> rankings(ranked.size());
    for (std::size_t index = 0; index < ranked.size(); ++index) {
      const std::optional<Trigger>& best = ranked[index].trigger;
      if (!best) continue;
      rankings[index] = {ranked[index].value, static_cast<std::int64_t>(best->template_index),
                         gps_of(*best).value()};
      // A span may end within a cell. A louder point past its end must not cost it this trigger.
      if (!gps_of(loudest)) loudest = *best;
    }
    const StrainSearchSpec& spec = filter_->spec();
    const std::optional<double> gps = gps_of(loudest);
    if (loudest.snr() <= spec.search.snr_threshold || !gps) {
      rows.resize(rows.size() + plan_->triggers.width());
      return;
    }
    // With several detectors, the output shows coincidences instead.
    if (!spec.position) filter_->keep_if_loudest(loudest.snr(), *gps);
    TriggerTester& tester = filter_->tester();
    tester.turn_to(*data_, loudest, filter_->psd_variation(*segment_, *gps));
    plan_->triggers.append(
        {*gps, loudest.template_index, loudest.z, filter_->sigma(loudest.template_index),
         tester.first_tests(spec.tests.size()), std::move(rankings), tester.psd_variation()},
        rows);
  }

  EpochFilter* filter_;
  const SearchPlan* plan_;
  const SearchPlan::Segment* segment_;
  const Vector* data_;
  std::size_t rankings_;
  std::vector<RankingOutcome> best_;  // by cell, and then by ranking
  std::vector<Trigger> triggers_;
  std::vector<double> kept_;  // their rows
};

/// Tests the triggers of all the segments a template at a time, and the templates that share a
/// learnt ranking's fibres together. So each is prepared once, however little memory there is.
void test_by_template(std::span<SegmentFindings> findings, TriggerTester& tester) {
  const std::vector<Ranking>& rankings = tester.rankings();
  const auto learnt =
      std::ranges::find_if(rankings, [](const Ranking& one) { return one.learnt != nullptr; });
  const auto group_of = [&](std::size_t row) -> std::size_t {
    return learnt == rankings.end() ? 0 : learnt->learnt->fibres[0].groups.members[row].group;
  };
  std::vector<std::array<std::size_t, 4>> order;
  for (std::size_t segment = 0; segment < findings.size(); ++segment) {
    const std::vector<Trigger>& triggers = findings[segment].sorted();
    for (std::size_t place = 0; place < triggers.size(); ++place) {
      const std::size_t row = triggers[place].template_index;
      order.push_back({group_of(row), row, segment, place});
    }
  }
  std::ranges::sort(order);
  std::vector<TriggerInData> triggers;
  triggers.reserve(order.size());
  for (const auto [group, row, segment, place] : order)
    triggers.push_back(findings[segment].in_data(place));
  tester.visit_each(triggers, [&](std::size_t i) {
    const auto [group, row, segment, place] = order[i];
    findings[segment].test(place);
  });
}

}  // namespace

void StrainSearch::prepare(std::span<const Batch> missing, SharedWork& work, Faults& faults) {
  for (EpochFilter& filter : *detectors_) {
    const auto first = std::ranges::find(missing, filter.plan().population, &Batch::population);
    if (first == missing.end()) continue;
    filter.prepare(filter.plan().segments[first->first].epoch, work, faults);
    filter.engine(work);
  }
}

std::vector<double> StrainSearch::rows(const Batch& batch) {
  EpochFilter& filter = *std::ranges::find(
      *detectors_, batch.population, [](const EpochFilter& one) { return one.plan().population; });
  const SearchPlan& plan = filter.plan();
  const auto segments = std::span(plan.segments).subspan(batch.first, batch.count);
  filter.prepare(segments.front().epoch);
  record(filter, segments.front().epoch);  // now, while its strain is at hand

  std::vector<Segment> data;
  for (const SearchPlan::Segment& segment : segments)
    data.push_back({.data = filter.whitened(segment), .noise_level = 1, .is_real = true});
  std::vector<SegmentFindings> findings;
  findings.reserve(data.size());
  for (std::size_t i = 0; i < data.size(); ++i)
    findings.emplace_back(filter, segments[i], data[i].data);

  const TriggerVisitor take = [&](std::size_t i, const Trigger& trigger) {
    findings[i].take(trigger);
    return plan.rule.min_snr;  // other cells still want their quiet triggers
  };
  const bool wants_all = plan.kept != Kept::nothing || !filter.spec().rankings.all.empty();
  const std::vector<Trigger> loudest = filter.engine().search(
      data, {plan.cells, plan.rule.min_snr, wants_all ? &plan.rule : nullptr, &take});
  if (wants_all) test_by_template(findings, filter.tester());
  std::vector<double> rows;
  const std::size_t cells = plan.cells.size();
  for (std::size_t i = 0; i < findings.size(); ++i)
    findings[i].append_row(std::span(loudest).subspan(i * cells, cells), rows);
  return rows;
}

EpochRecord StrainSearch::record(EpochFilter& detector, std::size_t epoch) {
  const StrainSearchSpec& spec = detector.spec();
  return saved_->on_demand(spec.labelled("epoch"), epoch, [&](std::size_t /*epoch*/) {
    Grid grid = spec.grid;
    grid.duration_s = std::max(spec.strain->psd_segment_s, std::ceil(1 / grid.f_low_hz));
    const ConditionedStrain& strain = detector.condition(epoch);
    const DataSpace space(grid, strain.curve);
    EpochRecord record{.gates = strain.gates, .warnings = strain.warnings};
    for (std::size_t k = 0; k < space.size(); ++k) {
      record.frequency_hz.push_back(space.frequency_hz(k));
      record.psd_per_hz.push_back(psd_at(space, k));
    }
    return record;
  });
}

}  // namespace gwchi2

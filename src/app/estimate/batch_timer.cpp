#include "app/estimate/batch_timer.hpp"

namespace gwchi2 {

std::vector<double> BatchTimes::add(RowMaker& maker, const Batch& batch, const Rehearsal& rehearsal,
                                    const EngineSample& engine) {
  const EngineSample::Tally before = engine.tally();
  const double start_s = rehearsal.clock_s() - preparation_s();
  std::vector<double> rows = maker.rows(batch);
  const double templates_s = engine.tally().templates_s - before.templates_s;
  rows_s_ += rehearsal.clock_s() - preparation_s() - start_s - templates_s -
             (engine.tally().plan_s - before.plan_s);
  templates_s_ += templates_s;

  // The fast engine takes as long for one trial as for a SIMD vector of them.
  const bool uses_lanes =
      !engine.kind().is_brute_force && engine.tally().other_searches == before.other_searches;
  rows_per_pass_ = uses_lanes ? static_cast<double>(simd_lanes()) : 1;
  const auto count = static_cast<double>(batch.count);
  rows_ += count;
  passes_ += std::ceil(count / rows_per_pass_);
  visits_ += engine.tally().visits - before.visits;
  values_ += static_cast<double>(rows.size());
  return rows;
}

double BatchTimes::cpu_s(double count) const {
  return std::max(rows_s_, 0.0) * count / rows_ +
         templates_s_ * std::ceil(count / rows_per_pass_) / passes_;
}

double distinct_among(double draws, double choices) {
  return choices > 0 ? -choices * std::expm1(-draws / choices) : 0;
}

Preparation preparation_for(const TestUse& use, std::span<const PreparationCost> first,
                            const Rehearsal& rehearsal, const EngineSample& engine) {
  const auto templates = static_cast<double>(engine.templates());
  const double visited = distinct_among(use.visits / use.caches, templates);
  const auto timed_loudest = static_cast<double>(engine.loudest_templates());
  Preparation all;
  double bytes = 0;
  double again_s = 0;  // if nothing were ever found in the cache
  for (std::size_t test = 0; test < preparation_costs().size(); ++test) {
    PreparationCost cost = preparation_costs()[test];
    if (cost.templates == 0) continue;
    all.templates_timed = std::max(all.templates_timed, static_cast<std::size_t>(cost.templates));
    const bool is_ranked =
        test >= use.config_tests || cost.templates > 2 * timed_loudest * use.caches;
    const double each_bytes = cost.bytes / cost.templates;
    if (test < first.size() && cost.templates > first[test].templates)
      cost = {cost.templates - first[test].templates, cost.cpu_s - first[test].cpu_s};
    const double each_s = cost.cpu_s / cost.templates;
    const double distinct =
        use.caches * (is_ranked ? std::max(visited, use.loudest_templates) : use.loudest_templates);
    all.cpu_s += each_s * distinct;
    bytes += each_bytes * distinct;
    // A batch prepares a template once for all its triggers.
    const double batches = std::max(1.0, use.loudest / max_lanes);
    const double needs =
        is_ranked ? batches * distinct_among(use.visits / batches, templates) : use.loudest;
    again_s += each_s * std::max(0.0, needs - distinct);
  }

  // What a run saves in its folder is worked out once, however often the cache drops it.
  const Rehearsal::Tally& saved = rehearsal.on_demand_tally();
  const double saved_share = std::min(1.0, saved.cpu_s / std::max(preparation_s(), 1e-9));
  if (saved.cpu_s > 0) all.saved_bytes = saved.bytes * all.cpu_s * saved_share / saved.cpu_s;
  all.cache_bytes = std::min(bytes, use.caches * EvaluatorCache::max_bytes);
  if (bytes > 0) all.cpu_s += again_s * (1 - saved_share) * (1 - all.cache_bytes / bytes);
  return all;
}

}  // namespace gwchi2

#include "search/fast/plan/plan_basis.hpp"

#include "search/fast/plan/ratio_filter.hpp"

namespace gwchi2 {

PlanBasis::PlanBasis(const Bank& bank, PlanPurpose what_for)
    : purpose(what_for),
      fine_samples(bank.space().time_samples()),
      tables(bank.space()),
      bands(bank.space(), bank.reach()),
      grid(bank.space(), tables, bands),
      block_fft(RatioFilter::block),
      basebands(bank),
      max_size(Baseband::size_for(bank.reach())) {
  // With more of a chirp's power in the tail than this, nearly all noise would pass the sieve.
  const double max_tail_power = 0.2 * tables.power_between(0, bank.reach());
  // Templates are split only if that can give a lower rate than the whole has.
  for (std::size_t size = min_grouped_size; purpose.threshold && !tails && size < max_size;
       size = LaneFft::tight_size_for(size + 1)) {
    const std::size_t start = Crossover::start_for(basebands.low_band(size).reach());
    if (tables.power_between(start, bank.reach()) <= max_tail_power)
      tails.emplace(bank.space(), tables, start, bank.reach());
  }
}

const Crossover* PlanBasis::crossover(std::size_t size) {
  if (!is_split()) return nullptr;
  return &crossovers_.try_emplace(size, bands, grid, baseband(size), block_fft).first->second;
}

}  // namespace gwchi2

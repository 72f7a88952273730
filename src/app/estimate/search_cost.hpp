#pragma once

#include "app/estimate/bank_sample.hpp"
#include "io/input/strain_timeline.hpp"
#include "studies/search_specs.hpp"

namespace gwchi2 {

struct SearchCost {
  Cost cost;
  std::size_t templates = 0;
  bool is_bank_whole = true;
};

/// Rehearses a search of strain, whose specs were read with `sample`. It leaves them of no further
/// use. `so_far` has the cost of that reading. Throws InputError for the faults that it meets, and
/// adds its warnings to `faults`.
[[nodiscard]] SearchCost search_cost(SearchSpecs& specs, const Config& config,
                                     const StrainSample& sample, Cost so_far, Rehearsal& rehearsal,
                                     Faults& faults);

}  // namespace gwchi2

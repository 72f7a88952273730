#pragma once

#include <complex>

#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// About what a test or a ranking will take on each rank, as far as its keys tell. A campaign that
/// cannot fit is refused by this, so where the keys leave it open it errs on the low side.
struct TestMemory {
  double held_bytes = 0;          ///< from its set-up to the end of the run
  double bytes_per_template = 0;  ///< likewise, for each template of the bank
  double working_bytes = 0;       ///< for a while, as when it is prepared for a template
  double working_templates = 0;   ///< likewise, in vectors that are as long as a template
  double cached_bytes = 0;        ///< in the cache of prepared tests, for each template there

  /// Of one vector over the whole band. It is 0 without a grid.
  [[nodiscard]] static double vector_bytes(const Grid* grid) {
    if (grid == nullptr) return 0;
    return sizeof(std::complex<float>) * grid->duration_s * (grid->f_high_hz - grid->f_low_hz);
  }
};

}  // namespace gwchi2

#pragma once

#include "ranking/ranking.hpp"

/// The two tests of PyCBC's searches of O3 and 4-OGC. Each function returns its test's index.
namespace gwchi2 {

[[nodiscard]] inline std::size_t production_power_test(RankingContext& context) {
  return context.own_test("power",
                          {{"family", "traditional"}, {"variant", "pycbc"}, {"bins", "pycbc"}});
}

[[nodiscard]] inline std::size_t production_tile_test(RankingContext& context) {
  return context.own_test("tiles",
                          {{"family", "sine-gaussian"},
                           {"bins", "pycbc"},
                           {"tiles", "20-15 20-30 20-45 20-60 20-75 20-90 20-105 20-120"}});
}

}  // namespace gwchi2

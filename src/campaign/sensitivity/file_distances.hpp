#pragma once

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// How the distances in a file of injections were drawn. A volume needs that, and no file says it.
struct FileDistances {
  Prior law;
  std::vector<double> drawn;  ///< by position: what follows the law, a distance or a chirp distance
  std::vector<double> mpc;    ///< by position: the distance

  /// From the key file_distance_mpc or file_chirp_distance_mpc. Without either, it takes the best
  /// fit among the laws of lalapps_inspinj and PyCBC, writes that into the section, and warns.
  /// Nothing if none fits.
  [[nodiscard]] static std::optional<FileDistances> read(OptionReader& keys,
                                                         const InjectionPrior& prior);
};

}  // namespace gwchi2

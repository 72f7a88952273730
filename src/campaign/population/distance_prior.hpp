#pragma once

#include "campaign/population/kind.hpp"
#include "model/cosmology.hpp"

namespace gwchi2 {

/// How far away a population's signals are, if that is given in place of their SNR.
class DistancePrior {
 public:
  /// Its keys that are not parameters.
  [[nodiscard]] static Options options();

  /// Nothing if the section has none. After a fault, it has placeholders.
  [[nodiscard]] static std::optional<DistancePrior> read(OptionReader& reader);

  [[nodiscard]] std::string_view key() const { return key_; }
  [[nodiscard]] Interval redshifts() const { return redshifts_; }
  /// The distance within which lies one signal in a million. The range itself may start at 0.
  [[nodiscard]] double nearest_mpc() const { return nearest_mpc_; }

  /// If the key is a range: the comoving volume that it holds.
  [[nodiscard]] const std::optional<cosmology::UniformInVolume>& volume() const { return volume_; }

  /// Makes `joint` derive whichever of distance_mpc and redshift has no prior of its own.
  void derive(JointPrior& joint) const;

 private:
  DistancePrior(OptionReader& reader, std::string_view key);

  std::string_view key_;
  Interval redshifts_;
  double nearest_mpc_ = 0;
  std::optional<cosmology::UniformInVolume> volume_;
};

}  // namespace gwchi2

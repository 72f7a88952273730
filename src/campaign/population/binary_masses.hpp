#pragma once

#include <array>

#include "campaign/population/kind.hpp"
#include "model/masses.hpp"

namespace gwchi2 {

/// The two keys that give a population's masses, and the way from them to mass1_msun and
/// mass2_msun.
class BinaryMasses {
 public:
  struct Key {
    std::string_view name;
    MassValue::Of quantity;
    bool is_at_source = false;
  };

  [[nodiscard]] static bool is_key(std::string_view name);

  /// Nothing if it adds a fault, or if the section has no mass but mass1_msun and mass2_msun.
  /// `redshifts` are those of its distances, if it has any.
  [[nodiscard]] static std::optional<BinaryMasses> read(OptionReader& reader,
                                                        std::optional<Interval> redshifts);

  /// Reads them, and makes `joint` derive the two masses. With redshifts, which it must derive
  /// already, it derives them in both frames.
  static void derive(OptionReader& reader, std::optional<Interval> redshifts, JointPrior& joint);

  [[nodiscard]] std::string_view first_key() const { return keys_[0].name; }
  [[nodiscard]] bool is_at_source() const { return keys_[0].is_at_source || keys_[1].is_at_source; }

  /// Sets the two masses from the keys' values: in the detector's frame, and also in the source's
  /// if the keys are there.
  void complete(ParameterValues& values) const;

 private:
  BinaryMasses(Key one, Key other) : keys_{one, other} {}

  /// In the keys' own frame.
  [[nodiscard]] std::optional<Binary> binary_with(double one, double other) const;
  /// Notes the ranges of the two masses, or a fault if some draws would have none.
  void find_ranges(OptionReader& reader, Interval stretch);

  std::array<Key, 2> keys_;
  std::array<Interval, 2> ranges_;  // of the two masses, in the keys' own frame
  Interval allowed_ratio_ = allowed_mass_ratio;
};

}  // namespace gwchi2

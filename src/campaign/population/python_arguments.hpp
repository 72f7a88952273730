#pragma once

#include "campaign/population/kind.hpp"
#include "core/random.hpp"
#include "python/fields.hpp"

/// What the populations that a Python function makes have in common.
namespace gwchi2 {

/// Gives `joint` the section's function, and a parameter for each argument that is a number or a
/// prior. The function stays null if that adds a fault.
void read_population_function(OptionReader& keys, PythonFiles& files, std::string_view role,
                              JointPrior& joint);

/// Adds the seed of the random numbers that a function draws in this trial.
void draw_function_seed(const RandomStream& random, ParameterValues& values);

/// For an Orientation. Empty unless the trial has such a seed.
using DrawnValues = std::span<const std::pair<std::string_view, double>>;
[[nodiscard]] DrawnValues values_for_function(const ParameterValues& values);

/// The arguments of a function that each trial draws anew.
class DrawnArguments {
 public:
  explicit DrawnArguments(const PythonFunction& function);

  /// The fields of a request that hold one trial's values of them, and its seed.
  [[nodiscard]] Fields fields(DrawnValues trial) const;
  /// Such as "a trial with q = 3", for the noun "a trial".
  [[nodiscard]] std::string text(std::string_view noun, DrawnValues trial) const;

 private:
  std::vector<std::string> names_;
};

}  // namespace gwchi2

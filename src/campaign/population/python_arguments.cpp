#include "campaign/population/python_arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <set>

#include "core/decimal.hpp"
#include "python/function.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view function_seed = "seed of the function";

bool is_written_as_prior(const Setting& argument) {
  return argument.value.find('(') != std::string::npos;
}

/// Options and a trial's values only refer to their names, as if they were in the program's text.
std::string_view lasting(const std::string& name) {
  static std::mutex mutex;
  static std::set<std::string> names;
  const std::scoped_lock lock(mutex);
  return *names.insert(name).first;
}

/// By the way that our own keys are named.
std::string_view units_of(std::string_view name) {
  for (const auto& [ending, units] : std::array<std::array<std::string_view, 2>, 5>{
           {{"_hz", "Hz"}, {"_s", "s"}, {"_rad", "rad"}, {"_msun", "Msun"}, {"_mpc", "Mpc"}}}) {
    if (name.ends_with(ending)) return units;
  }
  return "1";
}

bool can_be_column(std::string_view name) {
  constexpr std::array taken{"time_s",         "row",         "group",
                             "detector_index", "snr_at_1mpc", "volume_gpc3"};
  return std::ranges::count(taken, name) == 0 &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == name.npos;
}

double drawn_value(DrawnValues trial, std::string_view name) {
  const auto found = std::ranges::find(trial, name, &DrawnValues::value_type::first);
  if (found == trial.end()) throw std::logic_error(fmt::format("no trial drew {}", name));
  return found->second;
}

}  // namespace

void read_population_function(OptionReader& keys, PythonFiles& files, std::string_view role,
                              JointPrior& joint) {
  constexpr std::size_t max_parameters = 64;
  constexpr Interval any_number{-1e100, 1e100};
  joint.function = PythonFunction::read(keys, files, role);
  if (!joint.function) return;
  for (const Setting& argument : joint.function->arguments()) {
    if (!is_written_as_prior(argument) && !parse_number(plain_number(argument.value))) continue;
    if (!can_be_column(argument.key)) {
      keys.fault(argument.key, "its column cannot have that name. Rename the parameter.");
    } else if (joint.parameters.size() == max_parameters) {
      return keys.fault(argument.key, "the limit is {} numbers and priors. Use fewer.",
                        max_parameters);
    } else {
      const Option option{lasting(argument.key), "", "an argument of the population's function"};
      joint.parameters.push_back({option, units_of(option.name), any_number, /*optional=*/true});
      keys.declare({option});
    }
  }
}

void draw_function_seed(const RandomStream& random, ParameterValues& values) {
  values[function_seed] = random.uniform(function_seed);
}

DrawnValues values_for_function(const ParameterValues& values) {
  return values.contains(function_seed) ? DrawnValues(&*values.begin(), values.size())
                                        : DrawnValues();
}

DrawnArguments::DrawnArguments(const PythonFunction& function) {
  for (const Setting& argument : function.arguments()) {
    if (is_written_as_prior(argument)) names_.push_back(argument.key);
  }
}

Fields DrawnArguments::fields(DrawnValues trial) const {
  NamedNumbers numbers;
  for (const std::string& name : names_) numbers.add(name, drawn_value(trial, name));
  const auto seed = static_cast<std::uint64_t>(0x1p52 * drawn_value(trial, function_seed));
  return {{"drawn", numbers.field()}, {"seed", std::to_string(seed)}};
}

std::string DrawnArguments::text(std::string_view noun, DrawnValues trial) const {
  std::string text(noun);
  for (const std::string& name : names_) {
    text += fmt::format("{}{} = {}", &name == names_.data() ? " with " : " and ", name,
                        drawn_value(trial, name));
  }
  return text;
}

}  // namespace gwchi2

#pragma once

#include <boost/container/flat_map.hpp>
#include <functional>

#include "campaign/bank_spec.hpp"
#include "campaign/data_spec.hpp"
#include "campaign/population/joint_prior.hpp"
#include "model/glitch.hpp"

namespace gwchi2 {

/// One trial's value of each parameter of its kind, and of phase_rad, by name.
using ParameterValues = boost::container::flat_map<std::string_view, double>;

/// Makes the first `size` samples of a whitened transient at t = 0. The trial multiplies them by
/// exp(i phase_rad).
using Source = std::function<TransientPart(const ParameterValues& values, std::size_t size)>;

/// Makes a signal from some position in a network, with any norm, at t = 0 in each detector.
using SignalSource = std::function<NetworkVector(const ParameterValues& values, SkyPosition sky)>;

/// The joint prior of what a population injects.
struct InjectionPrior {
  struct OfParameter : Parameter {
    Marginal marginal;
    bool has_column = true;
  };

  std::vector<OfParameter> parameters;
  Marginal phase_rad = Marginal();
  Marginal loudness = Marginal();  ///< the key snr, or else trigger_snr
  bool scaled_by_trigger = false;  ///< whether it is trigger_snr
  TableRows rows;                  ///< of the table that any measured marginals come from
  DerivedValues derived;           ///< gives the derived marginals
  std::vector<DerivedColumn> columns;
  std::shared_ptr<const Waveform> waveform;  ///< the JointPrior's
  std::vector<double> file_distances_mpc;    ///< by position, if a file of injections has them
  std::shared_ptr<const PythonFunction> function;  ///< the JointPrior's

  /// For the name of one of the parameters.
  [[nodiscard]] const Marginal& of(std::string_view name) const;
};

/// What the rest of the config tells a population. The first two are null if they have a fault.
struct PopulationContext {
  const DataSpec* data;
  const BankSpec* bank;
  const StrainSpec& strain;
  InputFiles& files;
  bool in_network = false;
  bool is_split_by_default = false;  ///< whether its rows would be both learnt from and scored
};

/// What a source is made for, once the rest of the config is known to be valid.
struct SourceContext : PopulationContext {
  const DataSpace& space;
  const InjectionPrior& prior;
};

/// An entry in the registry of what a population can inject. Help text, config keys, result columns
/// and the shared tests all follow from it.
struct InjectionKind {
  enum class Role : std::uint8_t { signal, glitch, noise };

  std::string_view name;
  std::string_view help;
  Role role;
  std::vector<Parameter> parameters;
  Options options;  ///< its other keys
  /// Reads those keys, and checks that the priors suit the space. Null for noise.
  Source (*make)(OptionReader& keys, const SourceContext& context);
  /// Optional: reads the table or the distribution that its parameters may come from.
  JointPrior (*read_joint)(OptionReader& keys, const PopulationContext& context) = nullptr;
  /// For signals, which reach every detector. It is called once `make` has found no fault.
  SignalSource (*make_in_network)(OptionReader& keys, const SourceContext& context) = nullptr;

  /// The keys of its parameters, followed by `options`.
  [[nodiscard]] Options keys() const;
};

[[nodiscard]] const std::vector<InjectionKind>& injection_kinds();

}  // namespace gwchi2

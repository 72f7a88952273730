#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "campaign/population/binary_masses.hpp"
#include "campaign/population/binary_parameters.hpp"
#include "campaign/population/binary_spins.hpp"
#include "campaign/population/distance_prior.hpp"
#include "campaign/population/injection_rows.hpp"
#include "campaign/population/population.hpp"
#include "campaign/population/python_arguments.hpp"
#include "campaign/population/python_waveform.hpp"
#include "campaign/population/signal_strength.hpp"
#include "campaign/waveform_keys.hpp"
#include "model/pn_phase.hpp"

namespace gwchi2 {
namespace {

/// As for the key snr.
constexpr double max_snr = 1e6;

std::optional<Interval> redshifts_of(const std::optional<DistancePrior>& distances) {
  return distances ? std::optional(distances->redshifts()) : std::nullopt;
}

/// Null if it adds a fault, or if a fault elsewhere leaves the model open.
const Approximant* read_model(OptionReader& reader, const PopulationContext& context) {
  if (context.bank != nullptr) reader.set_default("approximant", context.bank->approximant->name);
  return reader.has("approximant") ? read_signal_approximant(reader) : nullptr;
}

/// Signals are isotropic by default wherever their direction and orientation affect their SNR.
void read_angles(OptionReader& reader, bool in_network, bool has_distances) {
  const bool has_file = reader.has("file");
  for (const char* key : {"cos_zenith", "azimuth_rad"}) {
    if (!reader.has(key)) continue;
    if (in_network) {
      reader.fault(key, "that is for one detector. In a network, set ra_rad and dec_rad.");
    } else if (has_file) {
      reader.fault(key, "a file's rows have their own directions. Remove this key.");
    }
  }
  if (has_file || !(in_network || has_distances)) return;
  reader.set_default("cos_inclination", "uniform(-1, 1)");
  reader.set_default("polarization_rad", "uniform(0, 3.141592653589793)");
  reader.set_default("coa_phase_rad", full_turn);
  if (in_network) return;
  reader.set_default("cos_zenith", "uniform(-1, 1)");
  reader.set_default("azimuth_rad", full_turn);
}

/// Only a Python function's can fail here. Other models are checked before any trial.
double snr_at(double distance_mpc, const SignalStrength& strength, const Injection& injection) {
  const double snr = strength.as_seen(injection) / distance_mpc;
  if (Interval{0, max_snr}.contains(snr)) return snr;
  throw input_error(
      "a signal ({}) at {:.4g} Mpc has an SNR of {:.3g}, and the limit is {}. Keep the sources "
      "farther away, and check that their waveform is the strain at 1 Mpc.",
      binary_of(injection.values).text(), distance_mpc, snr, max_snr);
}

/// The rows' SNRs, for a model that could not give them while the file was read.
void derive_snr_of_rows(const std::shared_ptr<const SignalStrength>& strength, JointPrior& joint) {
  const auto distances = joint.table.columns.find("distance");
  if (distances == joint.table.columns.end()) return;
  joint.derived.supports["snr"] = {0, max_snr};
  joint.derived.snr = [strength, mpc = distances->second](const Injection& injection) {
    return snr_at(mpc[injection.row.position], *strength, injection);
  };
}

/// The SNR follows from the distance, or else the distance from the SNR.
void relate_snr_and_distance(const std::shared_ptr<const SignalStrength>& strength,
                             bool has_distances, JointPrior& joint) {
  if (has_distances) {
    joint.derived.snr = [strength](const Injection& injection) {
      return snr_at(injection.values.at("distance_mpc"), *strength, injection);
    };
  } else {
    joint.columns.push_back({"distance_mpc", "Mpc", "the luminosity distance that gives it its SNR",
                             [strength](const Injection& injection, double snr) {
                               return strength->as_seen(injection) / snr;
                             }});
  }
  joint.columns.push_back({"snr_at_1mpc", "1", "its SNR at 1 Mpc, were it face-on and overhead",
                           [strength](const Injection& injection, double /*snr*/) {
                             return strength->optimal(injection.values);
                           }});
}

JointPrior read_joint(OptionReader& reader, const PopulationContext& context) {
  const std::optional<DistancePrior> distances = DistancePrior::read(reader);
  if (reader.has("function")) reader.set_default("approximant", python_approximant().name);
  JointPrior joint = read_injection_file(reader, context, distances.has_value());
  // A file that could not be read may have been meant to name the model.
  const Approximant* model =
      reader.has("file") && !reader.ok() ? nullptr : read_model(reader, context);
  read_angles(reader, context.in_network, distances.has_value());
  if (distances) {
    distances->derive(joint);
    joint.derived.supports["snr"] = {0, max_snr};
  }
  BinaryMasses::derive(reader, redshifts_of(distances), joint);
  derive_spins(reader, model, joint);
  const bool is_python = model == &python_approximant();
  if (is_python) read_population_function(reader, context.files, "waveform", joint);
  if (model == nullptr || context.data == nullptr || (is_python && !joint.function)) return joint;

  const DataSpace& space = context.data->space;
  const Approximant made = is_python ? approximant_from(joint.function, space) : *model;
  std::vector<double> responses;
  if (auto column = joint.table.columns.extract("response")) responses = std::move(column.mapped());
  joint.waveform = made.make(space);
  const auto strength = std::make_shared<const SignalStrength>(made, joint.waveform, *context.data,
                                                               std::move(responses));
  relate_snr_and_distance(strength, distances.has_value(), joint);
  if (is_python && !distances && !reader.has("snr") && !reader.has("trigger_snr"))
    derive_snr_of_rows(strength, joint);
  return joint;
}

/// Visits the binaries that must be checked: each row of a file, or else the corners of the priors.
/// The angles, the tides and the spins in the plane are taken at their greatest size alone.
void visit_extremes(const InjectionPrior& prior, const std::optional<BinaryMasses>& masses,
                    Interval (Marginal::*extent)() const,
                    const std::function<void(const ParameterValues&)>& visit) {
  const auto is_ranged = [](const auto& one) {
    if (BinaryMasses::is_key(one.option.name)) return one.marginal.has_prior();
    return one.option.name == "redshift" || (!one.optional && !one.marginal.is_measured());
  };
  std::vector<bool> ranged(prior.parameters.size());
  std::transform(prior.parameters.begin(), prior.parameters.end(), ranged.begin(), is_ranged);
  const unsigned corners = 1U << std::ranges::count(ranged, true);
  ParameterValues values;
  std::vector<TableRow> rows = prior.rows.drawn;
  rows.insert(rows.end(), prior.rows.set_aside.begin(), prior.rows.set_aside.end());
  if (rows.empty()) rows.emplace_back();
  for (const TableRow& row : rows) {
    for (unsigned corner = 0; corner < corners; ++corner) {
      unsigned bit = 0;
      for (std::size_t i = 0; i < ranged.size(); ++i) {
        const auto& one = prior.parameters[i];
        const auto [low, high] = (one.marginal.*extent)();
        const bool is_high = ranged[i] ? (corner >> bit++ & 1U) != 0 : high > -low;
        values[one.option.name] = one.marginal.is_measured() ? one.marginal.in_row(row.position)
                                  : is_high                  ? high
                                                             : low;
      }
      if (masses) masses->complete(values);
      visit(values);
    }
  }
}

void require_possible_spins(const ParameterValues& v, const Approximant& model,
                            std::string_view file_key) {
  for (const auto [x, y, z, magnitude] :
       {std::array{"spin1x", "spin1y", "spin1z", "spin1_magnitude"},
        std::array{"spin2x", "spin2y", "spin2z", "spin2_magnitude"}}) {
    if (v.contains(magnitude) || (v.at(x) == 0 && v.at(y) == 0)) continue;
    const std::string key(!file_key.empty() ? file_key : v.at(x) != 0 ? x : y);
    if (!model.precesses) {
      throw KeyError(key,
                     "{} takes aligned spins only. Use a precessing approximant, such as "
                     "LALSimulation's IMRPhenomXPHM.",
                     model.name);
    }
    if (const double size = std::hypot(v.at(x), v.at(y), v.at(z)); size > 1) {
      throw KeyError(
          key, "a body's spin can then reach {:.3g}, and the limit is 1. Narrow the priors.", size);
    }
  }
}

void require_possible_tides(const Binary& binary, const Approximant& model) {
  if (!binary.has_tides() || model.has_tides) return;
  throw KeyError(binary.lambda1 != 0 ? "lambda1" : "lambda2",
                 "{} has no tides. Use an approximant that has, such as TaylorF2 or "
                 "LALSimulation's IMRPhenomD_NRTidalv2.",
                 model.name);
}

void require_possible_snr(const Binary& binary, const Waveform& waveform,
                          const DistancePrior& distances) {
  const double snr = waveform.sigma(binary, {}) / distances.nearest_mpc();
  if (snr <= max_snr) return;
  throw KeyError(std::string(distances.key()),
                 "a signal ({}) can then be as near as {:.3g} Mpc, where its SNR is over the limit "
                 "of {}. Keep the sources farther away.",
                 binary.text(), distances.nearest_mpc(), max_snr);
}

Source make(OptionReader& reader, const SourceContext& context) {
  const Approximant* model = read_model(reader, context);
  if (model == nullptr) return {};
  const std::shared_ptr<const Waveform> waveform = context.prior.waveform;

  const std::string_view file_key = reader.has("file") ? "file" : "";
  const std::optional<DistancePrior> distances = DistancePrior::read(reader);
  const std::optional<BinaryMasses> masses = BinaryMasses::read(reader, redshifts_of(distances));
  const std::string_view mass_key = masses ? masses->first_key() : "mass1_msun";
  const auto a_signal = [&](const ParameterValues& v) -> std::string {
    if (!masses || !masses->is_at_source()) return "a signal";
    return fmt::format("a signal from redshift {:.4g}, with its masses redshifted",
                       v.at("redshift"));
  };
  reader.attempt(masses || file_key.empty() ? mass_key : file_key, [&] {
    visit_extremes(context.prior, masses, &Marginal::support, [&](const ParameterValues& v) {
      const Binary binary = binary_of(v);
      require_possible_spins(v, *model, file_key);
      require_possible_tides(binary, *model);
      require_power_in_band(context.space, *waveform, {binary}, a_signal(v));
      if (distances && !context.prior.function) require_possible_snr(binary, *waveform, *distances);
    });
    std::vector<Binary> likely;
    visit_extremes(context.prior, masses, &Marginal::bulk,
                   [&](const ParameterValues& v) { likely.push_back(binary_of(v)); });
    const auto duration_s = [&](const Binary& binary) {
      return inspiral_duration_s(binary, context.space.grid().f_low_hz);
    };
    require_fits_segment(context.space, {std::ranges::max(likely, {}, duration_s)},
                         "the longest signal");
    warn_of_calibration(reader, *waveform, likely);
  });
  return [waveform](const ParameterValues& values, std::size_t size) {
    return TransientPart::of(signal_of(*waveform, values).unit, size);
  };
}

SignalSource make_in_network(OptionReader& /*reader*/, const SourceContext& context) {
  return [waveform = context.prior.waveform, network = context.data->network](
             const ParameterValues& values, SkyPosition sky) {
    return seen_by(*network, *waveform, values, sky).parts;
  };
}

}  // namespace

InjectionKind cbc_kind() {
  const Options own{
      {"approximant", "", "the signals' model, if not the file's or the bank's; or python"},
      function_option,
      {"file", "",
       "a PyCBC HDF or LIGO_LW file of injections, whose rows give the keys that are left unset",
       Option::Role::verbatim},
      {"detector", "", "the detector that sees those, if not the data's; or else H1"},
      {"file_tides", "true", "whether their lambda1 and lambda2 are used, if the model has tides"},
      {"file_distance_mpc", "",
       "for a volume: the prior that the file's distances were drawn from"},
      {"file_chirp_distance_mpc", "", "or else that of their chirp distances"}};
  return {.name = "cbc",
          .help = "the signal of a compact binary",
          .role = InjectionKind::Role::signal,
          .parameters = binary_parameters(),
          .options = own + DistancePrior::options(),
          .make = make,
          .read_joint = read_joint,
          .make_in_network = make_in_network};
}

}  // namespace gwchi2

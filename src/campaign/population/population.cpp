#include "campaign/population/population.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "campaign/population/python_arguments.hpp"
#include "campaign/population/rough_sources.hpp"
#include "campaign/population/training_share.hpp"
#include "core/sobol.hpp"

namespace gwchi2 {
namespace {

constexpr std::int64_t max_trials = 10'000'000'000;
constexpr Interval allowed_snr{0, 1e6};
constexpr Option phase_option{"phase_rad", "uniform(0, 6.283185307179586)",
                              "the prior of its phase"};

std::optional<double> read_half_width(OptionReader& reader) {
  if (reader.one_of({"count", "half_width"}) == "half_width")
    return reader.number("half_width", {1e-5, 0.5});
  if (reader.has("max_count"))
    reader.fault("max_count", "it goes with half_width. Remove it, or set that instead of count.");
  return std::nullopt;
}

InjectionPrior read_prior(OptionReader& reader, const InjectionKind& kind, const JointPrior& joint,
                          const PopulationContext& context) {
  TableRows rows = joint.rows();
  read_training_share(reader, joint, context.is_split_by_default, rows);
  if (kind.role == InjectionKind::Role::noise) return {};
  if (rows.in_order && !reader.has("half_width"))
    reader.set_default("count", std::to_string(rows.count()));
  std::vector<InjectionPrior::OfParameter> parameters;
  std::vector<Parameter> all = kind.parameters;
  std::ranges::copy(joint.parameters, std::back_inserter(all));
  for (const Parameter& parameter : all) {
    const auto& [option, units, allowed, optional] = parameter;
    const bool is_used = !optional || reader.has(option.name) || joint.gives(option.name);
    if (!is_used && option.default_value.empty()) continue;
    parameters.push_back({parameter,
                          is_used ? joint.marginal(reader, option, allowed)
                                  : Marginal(Prior(option.default_value, allowed)),
                          is_used});
  }
  if (const auto& [option, units, allowed, optional] = roughness_parameter; reader.has(option.name))
    parameters.push_back({roughness_parameter, joint.marginal(reader, option, allowed)});
  Marginal phase_rad = joint.marginal(reader, phase_option, {-100, 100});
  const std::string_view loudness = reader.one_of({"snr", "trigger_snr"}).value_or("snr");
  const auto distances = joint.table.columns.find("distance");
  return {.parameters = std::move(parameters),
          .phase_rad = std::move(phase_rad),
          .loudness = joint.marginal(reader, {loudness, "", ""}, allowed_snr),
          .scaled_by_trigger = loudness == "trigger_snr",
          .rows = std::move(rows),
          .derived = joint.derived,
          .columns = joint.columns,
          .waveform = joint.waveform,
          .file_distances_mpc =
              distances == joint.table.columns.end() ? std::vector<double>() : distances->second,
          .function = joint.function};
}

/// Real noise for `count` trials, if the config has any.
std::shared_ptr<const Background> strain_for(OptionReader& reader, const PopulationContext& context,
                                             std::uint64_t count) {
  if (context.data == nullptr) return nullptr;
  const auto& of_detectors = context.data->backgrounds;
  for (std::size_t d = 0; d < of_detectors.size(); ++d) {
    if (of_detectors[d]) continue;
    reader.fault("background",
                 "no strain of {0} is named. Add it to the key file of [strain] or [detector.{0}].",
                 context.data->network->name(d));
    return nullptr;
  }
  const std::shared_ptr<const Background>& strain = context.data->background;
  if (!strain) {
    reader.fault("background", "no strain is named. Add a section [strain] with the key file.");
    return nullptr;
  }
  const double segments = strain->seconds() / context.data->space.grid().duration_s;
  const bool reuses = static_cast<double>(count) > segments;
  reader.remark("draws from {:.0f} s of strain, which hold {:.0f} independent segments.{}",
                strain->seconds(), std::floor(segments),
                reuses ? " Its trials share noise, which widens their intervals." : "");
  return strain;
}

std::vector<float> read_noise_levels(OptionReader& reader, const SourceContext& context,
                                     Noise::Kind noise) {
  const std::optional<DataSpace> own =
      read_own_curve(reader, context.space.grid(), context.data->detector, context.files);
  if (!own) return {};
  std::vector<float> levels(own->size());
  for (std::size_t k = 0; k < levels.size(); ++k)
    levels[k] = static_cast<float>(context.space.weights()[k] / own->weights()[k]);
  constexpr float max_level = 1e6;
  if (noise != Noise::Kind::simulated) {
    reader.fault("background", "then its own noise curve has no use. Remove one of the two.");
  } else if (!(std::ranges::max(levels) <= max_level)) {
    reader.section_fault("has noise over {} times that of [data]. Check the units of both curves.",
                         max_level);
  }
  return levels;
}

std::optional<double> read_rate(OptionReader& reader, const InjectionKind& kind) {
  if (!reader.has("rate_per_hour")) return std::nullopt;
  if (kind.role == InjectionKind::Role::glitch) return reader.number("rate_per_hour", {0, 1e6});
  reader.fault("rate_per_hour", "only glitches have a rate. {}",
               kind.role == InjectionKind::Role::noise
                   ? "To put Gaussian noise in the background, set sampling = tail instead."
                   : "Remove this key.");
  return std::nullopt;
}

/// Whether it is the tail. The weights hold only for a search of the noise that it assumes.
bool read_sampling(OptionReader& reader, const InjectionKind& kind, Noise::Kind noise) {
  if (!reader.has("sampling") ||
      !reader.choice<bool>("sampling", {{"plain", false}, {"tail", true}}))
    return false;
  if (kind.role != InjectionKind::Role::noise) {
    reader.fault("sampling", "that is for kind = noise. Remove this key.");
  } else if (noise != Noise::Kind::simulated) {
    reader.fault("sampling", "only Gaussian noise has a known tail. Set background = simulated.");
  }
  for (const char* key : {"half_width", "template", "noise_curve", "asd_file", "psd_file"}) {
    if (reader.has(key)) reader.fault(key, "sampling = tail cannot take that. Remove one of them.");
  }
  return true;
}

/// Names a corner of the priors that the bank cannot see, if there is one. With a row, the table's
/// columns are held at that.
std::string unseen_corner(const Population& population, const Bank& bank,
                          std::optional<std::size_t> row) {
  // Past this, the norm that a trigger needs would overflow single precision.
  constexpr double min_share = 1e-30;
  const auto& parameters = population.prior.parameters;
  for (std::size_t corner = 0; corner < std::size_t{1} << parameters.size(); ++corner) {
    ParameterValues values;
    values["phase_rad"] = 0;
    std::vector<std::string> named;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const std::string_view name = parameters[i].option.name;
      const Marginal& marginal = parameters[i].marginal;
      values[name] = row && marginal.is_measured()
                         ? marginal.in_row(*row)
                         : marginal.support().at(static_cast<double>(corner >> i & 1U));
      named.push_back(fmt::format("{} = {}", name, values[name]));
    }
    if (!(population.source(values, bank.reach()).share >= min_share))
      return fmt::to_string(fmt::join(named, " and "));
  }
  return {};
}

/// The same for what trials can draw. A corner of a table's ranges may be far from all of its rows,
/// so the rows themselves are tried if a corner fails.
std::string unseen_glitch(const Population& population, const Bank& bank) {
  std::string glitch = unseen_corner(population, bank, std::nullopt);
  if (glitch.empty()) return glitch;
  for (const TableRow& row : population.prior.rows.drawn) {
    glitch = unseen_corner(population, bank, row.position);
    if (!glitch.empty()) break;
  }
  return glitch;
}

}  // namespace

Vector shifted_and_scaled(const DataSpace& space, Vector unit, const Injection& injection,
                          double length) {
  // A transient with a smaller norm is left out: its squares would underflow single precision.
  constexpr double min_norm = 1e-12;
  if (length < min_norm) return {};
  return space.delayed(std::move(unit), injection.time_s, std::polar(length, injection.phase_rad));
}

Injection Population::draw(std::uint64_t seed, std::uint64_t trial, const Grid& grid) const {
  Injection injection = draw_parameters(seed, trial, grid);
  if (prior.derived.snr) injection.loudness = prior.derived.snr(injection);
  return injection;
}

Injection Population::draw_parameters(std::uint64_t seed, std::uint64_t trial,
                                      const Grid& grid) const {
  const RandomStream random(seed, name(), trial);
  const RandomStream scramble(seed, name(), trial % scrambles);
  std::size_t dimension = 0;
  const auto uniform = [&](std::string_view purpose) {
    if (is_noisy()) return random.uniform(purpose);
    return scrambled_sobol(static_cast<std::uint32_t>(trial / scrambles), dimension++, scramble,
                           purpose);
  };
  Injection injection;
  if (const TableRows& rows = prior.rows; rows.count() > 0) {
    injection.row = rows.in_order ? rows.drawn[trial % rows.count()]
                                  : rows.row_at(uniform("row"), random.uniform("another row"));
  }
  const auto value = [&](const Marginal& marginal, std::string_view purpose) {
    if (marginal.is_measured()) return marginal.in_row(injection.row.position);
    const auto [low, high] = marginal.support();
    return low == high || marginal.is_derived() ? low : marginal.prior().quantile(uniform(purpose));
  };

  injection.values.reserve(prior.parameters.size() + 1);
  for (const auto& one : prior.parameters)
    injection.values[one.option.name] = value(one.marginal, one.option.name);
  injection.loudness = value(prior.loudness, "snr");
  injection.time_s = grid.duration_s / 2 + uniform("time_s") / grid.sample_rate_hz;
  injection.phase_rad = prior.phase_rad.has_prior()
                            ? prior.phase_rad.prior().quantile(random.uniform("phase_rad"))
                            : value(prior.phase_rad, "phase_rad");
  if (noise.strain) injection.background_gps = start_gps(*noise.strain, seed, trial);
  if (network) {
    const double ra_rad = value(network->ra_rad, "ra_rad");
    const double dec_rad = network->dec_rad ? value(*network->dec_rad, "dec_rad")
                                            : std::asin(2 * uniform("dec_rad") - 1);
    injection.sky = Celestial::at(ra_rad, dec_rad, value(network->time_gps, "time_gps"));
    if (const std::vector<std::size_t>& detectors = network->glitch_detectors; !detectors.empty()) {
      const auto choices = static_cast<double>(detectors.size());
      injection.glitch_detector =
          detectors[choices > 1 ? static_cast<std::size_t>(uniform("detector") * choices) : 0];
    }
  }
  if (prior.derived.complete) prior.derived.complete(uniform, injection);
  injection.values["phase_rad"] = injection.phase_rad;
  draw_rough_part(random, injection.values);
  if (prior.function) draw_function_seed(random, injection.values);
  return injection;
}

// A network's detectors all take the same fraction of their strain. So trials that share noise in
// any detector also do in the one with least, and its times serve to group them.
double Population::start_gps(const Background& strain, std::uint64_t seed,
                             std::uint64_t trial) const {
  return strain.start_gps(RandomStream(seed, name(), trial).uniform("background"));
}

Population Population::for_training() const {
  Population copy{.section = {.label = "training\n" + name()},
                  .kind = kind,
                  .fixed_template = fixed_template,
                  .noise = is_noisy() ? noise : Noise(),
                  .prior = prior,
                  .source = source,
                  .network = network};  // a signal's SNR may follow from its place in the sky
  copy.prior.rows = prior.rows.for_training();
  return copy;
}

void Population::check_against(const Bank& bank, Faults& faults) const {
  Section copy = section;
  OptionReader reader(copy, {}, faults);
  if (fixed_template) reader.attempt("template", [&] { bank.require_row(*fixed_template); });
  if (!prior.scaled_by_trigger || kind->role != InjectionKind::Role::glitch || prior.rows.in_order)
    return;
  if (prior.function) return;  // it is called only with what trials draw
  if (const std::string glitch = unseen_glitch(*this, bank); !glitch.empty()) {
    reader.fault("trigger_snr",
                 "a glitch with {} has no power below {:.4g} Hz, where the bank ends, so it cannot "
                 "trigger. {}, or set snr instead.",
                 glitch, bank.space().frequency_hz(bank.reach()),
                 prior.rows.count() > 0 ? "Remove such rows from the table" : "Narrow the priors");
  }
}

Options population_options() {
  static const std::string kinds =
      fmt::format("what is injected: {}", fmt::join(names_of(injection_kinds()), ", "));
  return {
      {"kind", "", kinds},
      {"count", "", "the number of trials, or else half_width", Option::Role::trial_count},
      {"half_width", "", "run until every 95% interval of P_T and P_B/P_T is this narrow",
       Option::Role::precision},
      {"max_count", "10000000", "with half_width, the most trials to run",
       Option::Role::trial_count},
      {"background", "simulated", "simulated (Gaussian noise), none, or strain"},
      {"template", "", "no search, but this template (from 0) at mid-segment"},
      {"rate_per_hour", "", "how often these glitches occur; it puts them in the background",
       Option::Role::estimate},
      {"sampling", "", "of noise: plain, or tail to put Gaussian noise in the background"},
      training_share_option,
      {"noise_curve", "",
       "a built-in curve for its noise, while the search still assumes the data's"},
      {"asd_file", "", "the same from a file of amplitude spectral density"},
      {"psd_file", "", "the same from a file of power spectral density"},
  };
}

Options injection_options() {
  return {
      {"snr", "", "the prior of the injection's norm, or else trigger_snr"},
      {"trigger_snr", "", "the prior of its loudest noise-free SNR over the bank and the segment"},
      phase_option,
      roughness_parameter.option,
  };
}

std::optional<Population> read_population(Section& section, const PopulationContext& context,
                                          Faults& faults, const std::vector<InjectionKind>& known) {
  OptionReader reader(section, population_options(), faults);
  const InjectionKind* kind = reader.entry("kind", known);
  if (kind == nullptr) return std::nullopt;
  const bool injects = kind->role != InjectionKind::Role::noise;
  if (injects) reader.declare(injection_options() + kind->keys());
  reader.declare(network_options(kind->role));
  reader.refuse_unknown_keys();

  const JointPrior joint =
      kind->read_joint != nullptr ? kind->read_joint(reader, context) : JointPrior();
  InjectionPrior prior = read_prior(reader, *kind, joint, context);
  std::optional<NetworkPrior> network = read_network_prior(reader, kind->role, joint, context);
  const std::optional<double> half_width = read_half_width(reader);
  const auto count =
      static_cast<std::uint64_t>(reader.integer(half_width ? "max_count" : "count", 0, max_trials));
  if (context.data != nullptr && context.data->background && !reader.has("background"))
    reader.remark("has simulated noise. For the noise of strain.file, set background = strain.");
  using enum Noise::Kind;
  const auto noise = reader.choice<Noise::Kind>(
      "background", {{"simulated", simulated}, {"none", none}, {"strain", strain}});
  const auto background = noise == strain ? strain_for(reader, context, count) : nullptr;
  std::optional<std::size_t> fixed_template;
  if (reader.has("template"))
    fixed_template = reader.integer("template", 0, BankTable::max_templates);
  if (!injects && noise == none)
    reader.fault("background", "then a noise population has no data at all. Remove this key.");
  const std::optional<double> rate_per_hour = read_rate(reader, *kind);
  const bool is_tail = read_sampling(reader, *kind, noise);
  if (!reader.ok() || context.data == nullptr || context.bank == nullptr) return std::nullopt;

  const SourceContext made_for{context, context.data->space, prior};
  const Source source = injects ? roughened(kind->make(reader, made_for), made_for) : Source();
  const NetworkSources in_network = network && reader.ok()
                                        ? make_network_sources(reader, *kind, made_for, *network)
                                        : NetworkSources();
  const std::vector<float> levels = read_noise_levels(reader, made_for, noise);
  if (!reader.ok()) return std::nullopt;
  return Population{section,          kind,           count,
                    half_width,       fixed_template, {noise, background, levels, is_tail},
                    std::move(prior), source,         std::move(network),
                    in_network,       rate_per_hour};
}

}  // namespace gwchi2

#include <algorithm>
#include <array>
#include <cmath>

#include "campaign/population/binary_parameters.hpp"
#include "campaign/population/injection_rows.hpp"
#include "campaign/waveform_keys.hpp"
#include "model/pn_phase.hpp"

namespace gwchi2 {
namespace {

/// Visits the binaries that must be checked: each row of a file, or else the corners of the priors.
/// The angles and the spins in the plane are taken at their greatest size alone.
void visit_extremes(const InjectionPrior& prior, Interval (Marginal::*extent)() const,
                    const std::function<void(const ParameterValues&)>& visit) {
  const auto is_ranged = [](const auto& one) {
    return !one.optional && !one.marginal.is_measured();
  };
  const unsigned corners = 1U << std::ranges::count_if(prior.parameters, is_ranged);
  ParameterValues values;
  std::vector<TableRow> rows = prior.rows.drawn;
  rows.insert(rows.end(), prior.rows.set_aside.begin(), prior.rows.set_aside.end());
  if (rows.empty()) rows.emplace_back();
  for (const TableRow& row : rows) {
    for (unsigned corner = 0; corner < corners; ++corner) {
      unsigned bit = 0;
      for (const auto& one : prior.parameters) {
        const auto [low, high] = (one.marginal.*extent)();
        const bool is_high = is_ranged(one) ? (corner >> bit++ & 1U) != 0 : high > -low;
        values[one.option.name] = one.marginal.is_measured() ? one.marginal.in_row(row.position)
                                  : is_high                  ? high
                                                             : low;
      }
      visit(values);
    }
  }
}

void require_possible_spins(const ParameterValues& v, const Approximant& model,
                            std::string_view file_key) {
  for (const auto [x, y, z] :
       {std::array{"spin1x", "spin1y", "spin1z"}, std::array{"spin2x", "spin2y", "spin2z"}}) {
    if (v.at(x) == 0 && v.at(y) == 0) continue;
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

Source make(OptionReader& reader, const SourceContext& context) {
  reader.set_default("approximant", context.bank->approximant->name);
  const Approximant* model = read_approximant(reader);
  if (model == nullptr) return {};
  const std::shared_ptr<const Waveform> waveform = model->make(context.space);

  const std::string_view file_key = reader.has("file") ? "file" : "";
  reader.attempt(file_key.empty() ? "mass1_msun" : file_key, [&] {
    visit_extremes(context.prior, &Marginal::support, [&](const ParameterValues& v) {
      require_possible_spins(v, *model, file_key);
      require_power_in_band(context.space, *waveform, {binary_of(v)}, "a signal");
    });
    std::vector<Binary> likely;
    visit_extremes(context.prior, &Marginal::bulk,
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

SignalSource make_in_network(OptionReader& reader, const SourceContext& context) {
  const std::shared_ptr<const Waveform> waveform = read_approximant(reader)->make(context.space);
  return
      [waveform, network = context.data->network](const ParameterValues& values, SkyPosition sky) {
        return seen_by(*network, *waveform, values, sky).parts;
      };
}

}  // namespace

InjectionKind cbc_kind() {
  return {
      .name = "cbc",
      .help = "the signal of a compact binary",
      .role = InjectionKind::Role::signal,
      .parameters = binary_parameters(),
      .options = {{"approximant", "", "the signals' model, if not the file's or the bank's"},
                  {"file", "",
                   "a PyCBC HDF or LIGO_LW file of injections, whose rows give the keys that "
                   "are left unset",
                   Option::Role::verbatim},
                  {"detector", "", "the detector that sees those, if not the data's; or else H1"}},
      .make = make,
      .read_joint = read_injection_file,
      .make_in_network = make_in_network};
}

}  // namespace gwchi2

#include "io/input/injection_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/file_columns.hpp"
#include "io/size_limits.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t max_injections = 10'000'000;
constexpr std::string_view wanted_injections =
    "injections in PyCBC's or the LVK's HDF layout, or in LIGO_LW";

/// What one parameter is called by us, and in files.
struct Names {
  const char* ours;
  std::vector<std::string_view> theirs;
};

const std::vector<Names>& all_names() {
  static const std::vector<Names> names{
      {"mass1_msun", {"mass1_det", "mass1_detector", "mass1"}},
      {"mass2_msun", {"mass2_det", "mass2_detector", "mass2"}},
      {"spin1x", {"spin1x"}},
      {"spin1y", {"spin1y"}},
      {"spin1z", {"spin1z"}},
      {"spin2x", {"spin2x"}},
      {"spin2y", {"spin2y"}},
      {"spin2z", {"spin2z"}},
      {"lambda1", {"lambda1", "lambda_1"}},
      {"lambda2", {"lambda2", "lambda_2"}},
      {"cos_inclination", {"inclination"}},
      {"polarization_rad", {"polarization"}},
      {"coa_phase_rad", {"coa_phase"}},
      {"distance", {"distance", "d_lum", "luminosity_distance"}},
      {"ra", {"ra", "right_ascension", "longitude"}},
      {"dec", {"dec", "declination", "latitude"}},
      {"tc", {"tc", "t_co_gps", "time_geocenter", "gps_time", "geocent_end_time"}},
      {"f_lower", {"f_lower", "f22_start"}},
      {"f_ref", {"f_ref", "f22_ref_spin"}}};
  return names;
}

/// Two layouts give the time in two parts.
void add_fraction_of_second(FileColumns& file, ParameterTable& table) {
  if (file.has("tc") || !table.columns.contains("tc")) return;
  for (const auto& [name, unit_s] :
       {std::pair("geocent_end_time_ns", 1e-9), std::pair("t_co_gps_add", 1.0)}) {
    const std::vector<double> parts = file.take_numbers({name}).value_or(std::vector<double>());
    for (std::size_t row = 0; row < parts.size(); ++row)
      table.columns["tc"][row] += unit_s * parts[row];
  }
}

/// Masses in the source's frame serve where those in the detector's are missing.
void add_redshifted_masses(FileColumns& file, ParameterTable& table) {
  if (!file.has("redshift") && !file.has("z")) return;
  for (const int body : {1, 2}) {
    const auto masses =
        file.take_numbers({fmt::format("mass{}_source", body), fmt::format("srcmass{}", body)});
    if (!masses) continue;
    std::vector<double> redshifted = file.take_numbers({"redshift", "z"}).value_or(*masses);
    std::ranges::transform(*masses, redshifted, redshifted.begin(),
                           [](double mass, double redshift) { return mass * (1 + redshift); });
    table.columns.try_emplace(fmt::format("mass{}_msun", body), std::move(redshifted));
  }
}

/// Likewise a spin's size and its two angles, where its components are missing.
void add_spin_from_angles(const std::string& spin, FileColumns& file, ParameterTable& table) {
  const auto has_either = [&](const char* one, const char* other) {
    return file.has(spin + one) || file.has(spin + other);
  };
  if (!has_either("_a", "_magnitude") || !has_either("_polar", "_polar_angle")) return;
  if (table.columns.contains(spin + "z")) return;
  const std::vector<double> zeros(file.rows());
  const auto take = [&](const char* one, const char* other) {
    return file.take_numbers({spin + one, spin + other}).value_or(zeros);
  };
  const std::vector<double> size = take("_a", "_magnitude");
  const std::vector<double> polar = take("_polar", "_polar_angle");
  const std::vector<double> azimuth = take("_azimuthal", "_azimuthal_angle");
  std::vector<double>& x = table.columns[spin + "x"] = zeros;
  std::vector<double>& y = table.columns[spin + "y"] = zeros;
  std::vector<double>& z = table.columns[spin + "z"] = zeros;
  for (std::size_t row = 0; row < size.size(); ++row) {
    // An aligned spin has a polar angle of 0 or pi, whose sine must not leave a trace.
    const double sine = std::sin(polar[row]);
    const double in_plane = std::abs(sine) < 1e-7 ? 0 : size[row] * sine;
    x[row] = in_plane * std::cos(azimuth[row]);
    y[row] = in_plane * std::sin(azimuth[row]);
    z[row] = size[row] * std::cos(polar[row]);
  }
}

/// What follows from the parameters that we read, or tells how they were drawn or what searches
/// made of them. A taper smooths the start of a model in time, and ours are in frequency.
FileColumns::Harmless harmless_in(const ParameterTable& table) {
  const auto is_set = [&](const char* name) {
    const auto column = table.columns.find(name);
    return column != table.columns.end() &&
           std::ranges::count(column->second, 0) < std::ssize(column->second);
  };
  std::string harmless =
      "injtype *_id id name source *mchirp* *mtotal* eta q ?_end_time* end_time_gmst time_? "
      "gps_time_int geocent_end_time_ns taper* *sampling_pdf* lnpdraw* *far *far_* pastro* "
      "*p_astro *detection_statistic* total_* analysis_time* n_accepted n_rejected num_* searches "
      "*_time_s amp*_order=0 phase_order=7 phase_order=8 spin_order=7";
  if (is_set("distance")) harmless += " eff_dist* chirp_distance comoving_* *snr* dluminosity_*";
  if (is_set("spin1z") || is_set("spin2z"))
    harmless += " chi_eff chi_p spin?_a spin?_magnitude spin?_polar* spin?_azimuthal*";
  return harmless;
}

ParameterTable take_injections(FileColumns file, Warnings& warnings) {
  require_one_to(max_injections, file.rows(), "injections");
  ParameterTable table{.lines = std::vector<std::size_t>(file.rows())};
  std::iota(table.lines.begin(), table.lines.end(), 1);
  for (const auto& [ours, theirs] : all_names()) {
    if (auto values = file.take_numbers(theirs)) table.columns[ours] = std::move(*values);
  }
  if (auto names = file.take_texts({"approximant", "cbc_model", "waveform"}))
    table.labels = std::move(*names);
  if (const auto angles = table.columns.find("cos_inclination"); angles != table.columns.end()) {
    for (double& value : angles->second) value = std::cos(value);
  }
  add_fraction_of_second(file, table);
  add_redshifted_masses(file, table);
  for (const char* spin : {"spin1", "spin2"}) add_spin_from_angles(spin, file, table);
  file.warn_of_unused(
      harmless_in(table),
      "Its signals take only masses, spins, lambda1, lambda2, inclination, polarization, "
      "coa_phase, distance, ra, dec and tc. Rename what is one of those, and remove the rest.",
      warnings);
  return table;
}

/// A parameter that varies is a dataset, and one that is fixed is an attribute. If all are fixed,
/// there is one injection.
FileColumns injection_columns(const hdf5::Group& group) {
  for (const Names& names : all_names()) {
    for (const std::string_view name : names.theirs) {
      if (group.has_dataset(std::string(name)))
        return {group, group.dataset(std::string(name)).size()};
    }
  }
  return {group, group.has_dataset("mass1_source") ? group.dataset("mass1_source").size() : 1};
}

FileColumns columns_in_hdf5(const hdf5::Group& root) {
  if (const FileKind kind = kind_of_hdf5(root); kind != FileKind::injections)
    refuse_as(kind, wanted_injections);
  if (root.has_attribute("injtype") && root.text("injtype") != "cbc") {
    throw input_error("its injections are of PyCBC's type {}. Give compact binaries, of type cbc.",
                      excerpt(root.text("injtype")));
  }
  const std::string place = lvk_injections_in(root);
  if (place.empty()) return injection_columns(root);
  FileColumns columns = root.has_group(place) ? injection_columns(root.group(place))
                                              : FileColumns(root.dataset(place));
  columns.add_attributes(root);
  return columns;
}

FileColumns columns_in_ligolw(std::string_view bytes) {
  std::vector<std::string_view> numbers{"geocent_end_time_ns"};
  for (const Names& names : all_names())
    numbers.insert(numbers.end(), names.theirs.begin(), names.theirs.end());
  return FileColumns(read_ligolw(
      bytes, {"sim_inspiral", wanted_injections, max_injections, numbers, {"waveform"}}));
}

}  // namespace

ParameterTable parse_injections(std::string_view bytes, Warnings& warnings) {
  if (!is_hdf5(bytes)) return take_injections(columns_in_ligolw(bytes), warnings);
  return read_hdf5_input(bytes, [&](const hdf5::Group& root) {
    return take_injections(columns_in_hdf5(root), warnings);
  });
}

}  // namespace gwchi2

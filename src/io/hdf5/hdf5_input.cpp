#include "io/hdf5/hdf5_input.hpp"

#include <cctype>

#include "core/text.hpp"

namespace gwchi2 {
namespace {

std::string text_or_nothing(const hdf5::Object& object, const std::string& attribute) {
  const bool is_text = object.has_attribute(attribute) &&
                       object.attribute_element(attribute).kind == hdf5::Element::Kind::text;
  return is_text ? object.text(attribute) : "";
}

/// Its start and step, if it is a series in that domain.
std::optional<std::pair<double, double>> axis_of(const hdf5::Dataset& dataset, Domain domain) {
  if (dataset.has_attribute("x0") && dataset.has_attribute("dx")) {
    if ((text_or_nothing(dataset, "xunit") == "Hz") != (domain == Domain::frequency)) return {};
    return {{dataset.number("x0"), dataset.number("dx")}};
  }
  if (domain == Domain::frequency && dataset.has_attribute("delta_f"))
    return {{0, dataset.number("delta_f")}};
  if (domain == Domain::time && dataset.has_attribute("delta_t") &&
      dataset.has_attribute("start_time"))
    return {{dataset.number("start_time"), dataset.number("delta_t")}};
  return {};
}

}  // namespace

FileKind kind_of_hdf5(const hdf5::Group& root) {
  if (root.has_group("strain")) return FileKind::strain;
  if (root.has_group("populations")) return FileKind::result;
  if (root.has_group("triggers") || root.has_dataset("triggers")) return FileKind::triggers;
  if (root.has_dataset("tc") || root.has_attribute("static_args")) return FileKind::injections;
  // A file of tuned fibres is a bank too.
  if (root.has_dataset("mass1") && root.has_dataset("mass2")) return FileKind::bank;
  if (!lvk_injections_in(root).empty()) return FileKind::injections;
  if (!series_in(root, Domain::time).empty()) return FileKind::strain;
  return series_in(root, Domain::frequency).empty() ? FileKind::other_hdf5 : FileKind::spectrum;
}

std::string lvk_injections_in(const hdf5::Group& root) {
  if (root.has_dataset("tc")) return {};
  for (const char* name : {"cbc_waveform_params", "injections", "events"}) {
    if (root.has_group(name) ||
        (root.has_dataset(name) && !root.dataset(name).member_names().empty()))
      return name;
  }
  return {};
}

std::string detector_in_name(std::string_view name) {
  for (const std::string_view part : split(name, "/")) {
    const std::string_view prefix = part.substr(0, part.find(':'));
    if (prefix.size() == 2 && std::isupper(static_cast<unsigned char>(prefix[0])) != 0 &&
        std::isdigit(static_cast<unsigned char>(prefix[1])) != 0)
      return std::string(prefix);
  }
  return {};
}

std::vector<Series> series_in(const hdf5::Group& root, Domain domain) {
  std::vector<Series> all;
  for (const std::string& path : root.dataset_paths()) {
    const hdf5::Dataset dataset = root.dataset(path);
    const auto axis = axis_of(dataset, domain);
    if (!axis) continue;
    std::string names;
    for (const char* attribute : {"channel", "name", "detector", "ifo"})
      names += text_or_nothing(dataset, attribute) + "/";
    all.push_back({path, axis->first, axis->second, detector_in_name(names + path)});
  }
  return all;
}

hdf5::Dataset column_like(const hdf5::Group& group, const std::string& name,
                          const std::string& reference) {
  hdf5::Dataset column = group.dataset(name);
  const std::uint64_t rows = group.dataset(reference).size();
  if (column.size() == rows) return column;
  throw input_error("its {} has {} values, and {} has {}. Give each row one of both.", name,
                    column.size(), reference, rows);
}

}  // namespace gwchi2

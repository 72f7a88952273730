#include "io/input/template_hash.hpp"

#include <sodium.h>

#include <array>
#include <bit>

#include "io/hdf5/hdf5_input.hpp"

namespace gwchi2 {
namespace {

using Kind = hdf5::Element::Kind;

template <class T>
std::int64_t hash_of(const std::vector<T>& values) {
  std::array<unsigned char, sizeof(std::int64_t)> digest{};
  crypto_generichash_blake2b(digest.data(), digest.size(),
                             reinterpret_cast<const unsigned char*>(values.data()),
                             values.size() * sizeof(T), nullptr, 0);
  return std::bit_cast<std::int64_t>(digest);
}

template <class T>
TemplateHashes hashes_of(const std::vector<hdf5::Dataset>& datasets, std::size_t rows) {
  std::vector<std::vector<double>> columns;
  std::ranges::transform(datasets, std::back_inserter(columns),
                         [](const hdf5::Dataset& one) { return one.read<double>(); });
  TemplateHashes hashes;
  std::vector<T> values(columns.size());
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t i = 0; i < columns.size(); ++i) values[i] = static_cast<T>(columns[i][row]);
    hashes.values.push_back(hash_of(values));
  }
  return hashes;
}

/// The attribute `parameters`, if there is one, lists the datasets that PyCBC reads.
std::vector<hdf5::Dataset> hashed_datasets(const hdf5::Group& group, std::size_t rows) {
  const bool has_list =
      group.has_attribute("parameters") && group.attribute_element("parameters").kind == Kind::text;
  const std::vector<std::string> listed = has_list ? group.texts("parameters") : group.names();
  std::vector<hdf5::Dataset> datasets;
  for (const char* name : {"mass1", "mass2", "inclination", "spin1x", "spin1y", "spin1z", "spin2x",
                           "spin2y", "spin2z"}) {
    if (std::ranges::count(listed, name) == 0 || !group.has_dataset(name)) continue;
    const hdf5::Dataset dataset = group.dataset(name);
    if (dataset.holds_numbers() && dataset.size() == rows) datasets.push_back(dataset);
  }
  return datasets;
}

}  // namespace

TemplateHashes hashes_in(const hdf5::Group& group, std::size_t rows) {
  if (group.has_dataset("template_hash")) {
    const hdf5::Dataset given = column_like(group, "template_hash", "mass1");
    if (given.element().kind != Kind::unsigned_integer)
      return {.values = given.read<std::int64_t>(), .are_given = true};
    const std::vector<std::uint64_t> values = given.read<std::uint64_t>();
    return {.values = {values.begin(), values.end()}, .are_unsigned = true, .are_given = true};
  }
  // NumPy gives mixed types the one that can hold them all.
  const std::vector<hdf5::Dataset> datasets = hashed_datasets(group, rows);
  const auto all_are = [&](Kind kind, std::size_t bytes) {
    return std::ranges::all_of(datasets, [&](const hdf5::Dataset& one) {
      return one.element().kind == kind && one.element().bytes == bytes;
    });
  };
  if (all_are(Kind::real, 4)) return hashes_of<float>(datasets, rows);
  if (all_are(Kind::integer, 4)) return hashes_of<std::int32_t>(datasets, rows);
  if (all_are(Kind::integer, 8)) return hashes_of<std::int64_t>(datasets, rows);
  return hashes_of<double>(datasets, rows);
}

template <class Real>
TemplateHashes hashes_as(const std::vector<BankRow>& rows) {
  TemplateHashes hashes;
  for (const BankRow& row : rows) {
    const Binary& binary = row.binary;
    const std::array values{binary.mass1_msun, binary.mass2_msun, binary.spin1z, binary.spin2z};
    hashes.values.push_back(hash_of(std::vector<Real>(values.begin(), values.end())));
  }
  return hashes;
}

template TemplateHashes hashes_as<float>(const std::vector<BankRow>& rows);

TemplateHashes template_hashes(const BankTable& table) {
  return table.hashes.values.empty() ? hashes_as<double>(table.rows) : table.hashes;
}

}  // namespace gwchi2

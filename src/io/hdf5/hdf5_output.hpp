#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "campaign/trial/column_table.hpp"
#include "chi2/registry.hpp"
#include "io/hdf5/stored_format.hpp"

namespace gwchi2 {

/// Bytes to allow for a dataset's own header, and its share of the groups'.
inline constexpr std::uint64_t header_bytes = 8192;

/// A dataset's name, and the attributes that every dataset of ours has.
struct Heading {
  std::string name;
  std::string_view units;
  std::string_view description;
};

[[nodiscard]] hdf5::Dataset make_described(const hdf5::Group& group, const Heading& heading,
                                           hdf5::Type type, const hdf5::Shape& shape,
                                           hdf5::Checksum checksum = hdf5::Checksum::crc32);

/// Notes a test's family and variant, and whether it is chi^2 distributed.
void describe_test(const hdf5::Group& group, const TestSpec& test);

/// Writes whole arrays that every rank holds. In a shared file, one rank alone supplies the values.
class ArrayWriter {
 public:
  explicit ArrayWriter(hdf5::Group group, bool supplies = true,
                       hdf5::Checksum checksum = hdf5::Checksum::crc32)
      : group_(std::move(group)), supplies_(supplies), checksum_(checksum) {}

  [[nodiscard]] const hdf5::Group& group() const { return group_; }

  [[nodiscard]] bool supplies() const { return supplies_; }
  [[nodiscard]] ArrayWriter within(const std::string& name) const {
    return ArrayWriter(group_.make_group(name), supplies_, checksum_);
  }

  /// One-dimensional, unless a shape is given.
  template <class Values>
  hdf5::Dataset write(const Heading& heading, const Values& values, hdf5::Shape shape = {}) const {
    using Value = typename Values::value_type;
    if (shape.empty()) shape = {values.size()};
    hdf5::Dataset dataset =
        make_described(group_, heading, hdf5::type_of<Value>(), shape, checksum_);
    dataset.write(std::span<const Value>(values).first(supplies_ ? values.size() : 0));
    return dataset;
  }

  /// value_of(item) for each item.
  template <class Item, class ValueOf>
  void write_each(const Heading& heading, const std::vector<Item>& items,
                  const ValueOf& value_of) const {
    std::vector<std::decay_t<std::invoke_result_t<ValueOf, const Item&>>> values;
    std::ranges::transform(items, std::back_inserter(values), value_of);
    write(heading, values);
  }

  void write_texts(const std::string& name, const std::string& text,
                   const hdf5::Shape& shape) const {
    group_.make_texts(name, text, shape, supplies_, checksum_);
  }

 private:
  hdf5::Group group_;
  bool supplies_;
  hdf5::Checksum checksum_;
};

/// The datasets of a table's columns, which are filled a slice of rows at a time.
class ColumnWriter {
 public:
  ColumnWriter(const hdf5::Group& top, std::vector<Column> columns, std::uint64_t rows);

  /// No more than this is written for such a table.
  [[nodiscard]] static std::uint64_t max_bytes(std::span<const Column> columns, std::uint64_t rows);

  [[nodiscard]] std::size_t width() const { return columns_.size(); }
  [[nodiscard]] const hdf5::Dataset& dataset(std::size_t column) const { return datasets_[column]; }

  /// Writes one column of some rows, which start at row `first`.
  void write(std::size_t column, std::span<const double> rows, std::uint64_t first) const;

 private:
  std::vector<Column> columns_;
  std::vector<hdf5::Dataset> datasets_;
};

/// Makes a stamped file through `write`.
void write_hdf5_file(const std::filesystem::path& path, StoredFormat format,
                     const std::function<void(const ArrayWriter&)>& write);

}  // namespace gwchi2

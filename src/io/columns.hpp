#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/hdf5.hpp"

namespace gwchi2 {

/// A dataset's name, and the attributes that every dataset of ours has.
struct Heading {
  std::string name;
  std::string_view units;
  std::string_view description;
};

[[nodiscard]] hdf5::Dataset make_described(const hdf5::Group& group, const Heading& heading,
                                           hdf5::Type type, const hdf5::Shape& shape);

/// Notes the file's format and its version, and the program that wrote it.
void stamp(const hdf5::Group& root, std::string_view format);

/// Writes whole arrays that every rank holds. In a shared file, one rank alone supplies the values.
class ArrayWriter {
 public:
  explicit ArrayWriter(hdf5::Group group, bool supplies = true)
      : group_(std::move(group)), supplies_(supplies) {}

  [[nodiscard]] const hdf5::Group& group() const { return group_; }

  [[nodiscard]] ArrayWriter within(const std::string& name) const {
    return ArrayWriter(group_.make_group(name), supplies_);
  }

  /// One-dimensional, unless a shape is given.
  template <class Values>
  hdf5::Dataset write(const Heading& heading, const Values& values, hdf5::Shape shape = {}) const {
    using Value = typename Values::value_type;
    if (shape.empty()) shape = {values.size()};
    hdf5::Dataset dataset = make_described(group_, heading, hdf5::type_of<Value>, shape);
    dataset.write(std::span<const Value>(values).first(supplies_ ? values.size() : 0));
    return dataset;
  }

 private:
  hdf5::Group group_;
  bool supplies_;
};

/// Makes a stamped file through `write`. It takes its name only once it is complete.
void write_hdf5_file(const std::filesystem::path& path, std::string_view format,
                     const std::function<void(const ArrayWriter&)>& write);

}  // namespace gwchi2

#include "io/hdf5/hdf5_output.hpp"

namespace gwchi2 {

hdf5::Dataset make_described(const hdf5::Group& group, const Heading& heading, hdf5::Type type,
                             const hdf5::Shape& shape, hdf5::Checksum checksum) {
  hdf5::Dataset dataset = group.make_dataset(heading.name, type, shape, checksum);
  dataset.set("units", heading.units);
  dataset.set("description", heading.description);
  return dataset;
}

void describe_test(const hdf5::Group& group, const TestSpec& test) {
  group.set("family", test.family);
  group.set("variant", test.variant);
  group.set("chi2_distributed", std::int64_t{test.chi2_distributed ? 1 : 0});
}

ColumnWriter::ColumnWriter(const hdf5::Group& top, std::vector<Column> columns, std::uint64_t rows)
    : columns_(std::move(columns)) {
  for (const Column& column : columns_) {
    hdf5::Group group = top;
    for (std::size_t i = 0; i + 1 < column.path.size(); ++i)
      group = group.make_group(hdf5::link_name(column.path[i]));
    datasets_.push_back(make_described(
        group, {hdf5::link_name(column.path.back()), column.units, column.description},
        column.is_integer ? hdf5::Type::int32 : hdf5::Type::float64, {rows}));
  }
}

std::uint64_t ColumnWriter::max_bytes(std::span<const Column> columns, std::uint64_t rows) {
  std::uint64_t bytes = 0;
  for (const Column& column : columns) bytes += header_bytes + rows * (column.is_integer ? 4 : 8);
  return bytes;
}

void ColumnWriter::write(std::size_t column, std::span<const double> rows,
                         std::uint64_t first) const {
  const auto write_as = [&]<class T>(T /*type*/) {
    std::vector<T> values(rows.size() / width());
    for (std::size_t row = 0; row < values.size(); ++row)
      values[row] = static_cast<T>(rows[row * width() + column]);
    datasets_[column].write<T>(values, first);
  };
  columns_[column].is_integer ? write_as(std::int32_t{}) : write_as(double{});
}

void write_hdf5_file(const std::filesystem::path& path, StoredFormat format,
                     const std::function<void(const ArrayWriter&)>& write) {
  const ArrayWriter root(hdf5::Group::create_file(path, hdf5::Group::Writers::this_rank), true,
                         format.checksum);
  format.stamp(root.group());
  write(root);
  root.group().flush();
}

}  // namespace gwchi2

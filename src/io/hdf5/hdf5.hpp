#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

/// Owners for HDF5's handles. Every call is checked, and HDF5 prints no error stack.
namespace gwchi2::hdf5 {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Type : std::uint8_t { float64, int64, uint64, int32, uint8, complex64, complex128 };

/// What the elements of a dataset, of a compound's member or of an attribute are.
struct Element {
  enum class Kind : std::uint8_t { real, integer, unsigned_integer, text, other };

  Kind kind;
  std::size_t bytes;

  [[nodiscard]] bool is_number() const { return kind != Kind::text && kind != Kind::other; }
};

template <class T>
consteval Type type_of() {
  if (std::is_same_v<T, double>) return Type::float64;
  if (std::is_same_v<T, std::int64_t>) return Type::int64;
  if (std::is_same_v<T, std::uint64_t>) return Type::uint64;
  if (std::is_same_v<T, std::int32_t>) return Type::int32;
  if (std::is_same_v<T, char>) return Type::uint8;
  if (std::is_same_v<T, std::complex<float>>) return Type::complex64;
  if (std::is_same_v<T, std::complex<double>>) return Type::complex128;
  throw Error("any other type does not compile");
}

using Shape = std::vector<std::uint64_t>;

/// How a new dataset is guarded against damage. Reading it checks either.
enum class Checksum : std::uint8_t {
  crc32,       ///< ours, from checksums.hpp: any later change is refused
  fletcher32,  ///< HDF5's own, which an edit renews; for a file that one rank writes
};

/// Any HDF5 identifier. Copies share it, and the last one closes it.
class Handle {
 public:
  explicit Handle(std::int64_t id);

  [[nodiscard]] std::int64_t id() const { return *id_; }

 private:
  std::shared_ptr<const std::int64_t> id_;
};

/// A group or a dataset.
class Object : public Handle {
 public:
  using Handle::Handle;

  void set(const std::string& attribute, double value) const;
  void set(const std::string& attribute, std::int64_t value) const;
  void set(const std::string& attribute, std::string_view value) const;
  void set(const std::string& attribute, const std::vector<std::string>& values) const;
  /// Text that gets no checksum.
  void set_unchecked(const std::string& attribute, std::string_view value) const;

  /// All but those that hold our checksums.
  [[nodiscard]] std::vector<std::string> attribute_names() const;
  [[nodiscard]] bool has_attribute(const std::string& attribute) const;
  [[nodiscard]] Element attribute_element(const std::string& attribute) const;
  [[nodiscard]] std::uint64_t attribute_size(const std::string& attribute) const;
  [[nodiscard]] double number(const std::string& attribute) const;
  [[nodiscard]] std::string text(const std::string& attribute) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& attribute) const;
};

class Dataset : public Object {
 public:
  using Object::Object;

  [[nodiscard]] Shape shape() const;

  /// The number of elements.
  [[nodiscard]] std::uint64_t size() const;

  [[nodiscard]] Element element() const;
  [[nodiscard]] bool holds_numbers() const { return element().is_number(); }

  /// All of it, converted to T.
  template <class T>
  [[nodiscard]] std::vector<T> read() const {
    std::vector<T> values(size());
    read_all(type_of<T>(), values.data());
    return values;
  }

  [[nodiscard]] std::vector<std::string> read_texts() const;

  /// How many rows of its first axis are stored, and perhaps compressed, together.
  [[nodiscard]] std::uint64_t rows_in_chunk() const;
  /// The name of a filter, such as lzf, that it needs and that this HDF5 lacks. Empty if none.
  [[nodiscard]] std::string missing_filter() const;

  /// The elements of rows first <= i < first + count of its first axis.
  [[nodiscard]] std::vector<double> read(std::uint64_t first, std::uint64_t count) const;

  /// The members of a compound dataset, and the values of one that holds numbers or text.
  [[nodiscard]] std::vector<std::string> member_names() const;
  [[nodiscard]] Element member_element(const std::string& name) const;
  [[nodiscard]] std::vector<double> read_member(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> read_text_member(const std::string& name) const;

  /// Writes along the first axis, from row `first`. In a file that all ranks share, all must call
  /// this together, those with nothing to write too.
  template <class T>
  void write(std::span<const T> values, std::uint64_t first = 0) const {
    write_rows(type_of<T>(), values.data(), first, values.size());
  }

 private:
  void read_all(Type type, void* values) const;
  void write_rows(Type type, const void* values, std::uint64_t first, std::uint64_t count) const;
};

class Group : public Object {
 public:
  using Object::Object;

  /// Who makes, changes and closes a file.
  enum class Writers : std::uint8_t { this_rank, all_ranks };

  /// The root of a new file.
  [[nodiscard]] static Group create_file(const std::filesystem::path& path, Writers writers);
  [[nodiscard]] static Group create_in_memory();
  [[nodiscard]] static Group open_file(const std::filesystem::path& path);
  /// Quicker, for a file that open_file() has accepted already.
  [[nodiscard]] static Group reopen_file(const std::filesystem::path& path);
  [[nodiscard]] static Group open_bytes(std::string_view bytes);

  /// Writes out the whole file. Closing it would hide a failure.
  void flush() const;
  /// The whole of a file that was created in memory, as it would be on disk.
  [[nodiscard]] std::string file_bytes() const;

  /// The links in it, in the order they were made where the file tracks that.
  [[nodiscard]] std::vector<std::string> names() const;
  /// The paths of the datasets in it and in the groups below it, in alphabetical order.
  [[nodiscard]] std::vector<std::string> dataset_paths() const;
  [[nodiscard]] bool has_group(const std::string& name) const;
  [[nodiscard]] bool has_dataset(const std::string& name) const;

  [[nodiscard]] Group group(const std::string& name) const;
  [[nodiscard]] Dataset dataset(const std::string& name) const;

  /// Opens the group if it is there already.
  [[nodiscard]] Group make_group(const std::string& name) const;
  [[nodiscard]] Dataset make_dataset(const std::string& name, Type type, const Shape& shape,
                                     Checksum checksum) const;

  /// Copies of one fixed-length string, in a row or as a scalar. Only a rank that `supplies`
  /// writes.
  void make_texts(const std::string& name, const std::string& text, const Shape& shape,
                  bool supplies, Checksum checksum) const;
};

/// A user's label as the name of one link: / and % become %2F and %25, and a lone . becomes %2E.
[[nodiscard]] std::string link_name(std::string_view label);

}  // namespace gwchi2::hdf5

#include "io/hdf5/hdf5.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <mpi.h>

#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cstring>
#include <functional>
#include <numeric>

#include "core/text.hpp"
#include "io/files.hpp"
#include "io/hdf5/calls.hpp"
#include "io/hdf5/checksums.hpp"
#include "io/hdf5/text_heaps.hpp"

namespace gwchi2::hdf5 {
namespace {

/// Properties that keep links in the order they are made, and leave out the time.
Handle ordered(hid_t property_class) {
  Handle properties(H5Pcreate(property_class));
  check(H5Pset_link_creation_order(properties.id(), H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  check(H5Pset_obj_track_times(properties.id(), false));
  return properties;
}

Handle utf8_link() {
  Handle properties(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_char_encoding(properties.id(), H5T_CSET_UTF8));
  return properties;
}

Handle native(Type type) {
  switch (type) {
    case Type::float64:
      return Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
    case Type::int64:
      return Handle(H5Tcopy(H5T_NATIVE_INT64));
    case Type::uint64:
      return Handle(H5Tcopy(H5T_NATIVE_UINT64));
    case Type::int32:
      return Handle(H5Tcopy(H5T_NATIVE_INT32));
    case Type::uint8:
      return Handle(H5Tcopy(H5T_NATIVE_UINT8));
    case Type::complex64:
    case Type::complex128:
      break;
  }
  // The compound that h5py reads as complex.
  const hid_t part = type == Type::complex64 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  Handle compound(H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(part)));
  check(H5Tinsert(compound.id(), "r", 0, part));
  check(H5Tinsert(compound.id(), "i", H5Tget_size(part), part));
  return compound;
}

Element element_of(const Handle& type) {
  using enum Element::Kind;
  const std::size_t bytes = H5Tget_size(type.id());
  switch (H5Tget_class(type.id())) {
    case H5T_FLOAT:
      return {real, bytes};
    case H5T_INTEGER:
      return {H5Tget_sign(type.id()) == H5T_SGN_NONE ? unsigned_integer : integer, bytes};
    case H5T_STRING:
      return {text, bytes};
    default:
      return {other, bytes};
  }
}

Handle member_type(hid_t dataset, const std::string& name) {
  const Handle whole(H5Dget_type(dataset));
  const auto index = static_cast<unsigned>(check(H5Tget_member_index(whole.id(), name.c_str())));
  return Handle(H5Tget_member_type(whole.id(), index));
}

/// For HDF5's iterations over links and attributes: adds each name to a vector of strings.
template <class Info>
herr_t add_name(hid_t /*owner*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

Handle string_type(std::size_t size, H5T_cset_t characters) {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type.id(), size));
  check(H5Tset_cset(type.id(), characters));
  if (size != H5T_VARIABLE) check(H5Tset_strpad(type.id(), H5T_STR_NULLPAD));
  return type;
}

Dataset create_dataset(hid_t group, const std::string& name, const Handle& type, const Shape& shape,
                       Checksum checksum) {
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_obj_track_times(properties.id(), false));
  check(H5Pset_fill_time(properties.id(), H5D_FILL_TIME_NEVER));
  if (checksum == Checksum::fletcher32) {
    const std::vector<hsize_t> chunk(shape.begin(), shape.end());
    check(H5Pset_chunk(properties.id(), static_cast<int>(chunk.size()), chunk.data()));
    check(H5Pset_fletcher32(properties.id()));
  }
  Dataset dataset(H5Dcreate2(group, name.c_str(), type.id(), space_of(shape).id(), utf8_link().id(),
                             properties.id(), H5P_DEFAULT));
  if (checksum == Checksum::crc32) start_checksums(dataset);
  return dataset;
}

void write_attribute(hid_t object, const std::string& name, const Handle& type, const Shape& shape,
                     const void* values) {
  const Handle attribute(
      H5Acreate2(object, name.c_str(), type.id(), space_of(shape).id(), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute.id(), type.id(), values));
}

Handle open_attribute(const Object& object, const std::string& name) {
  return Handle(H5Aopen(object.id(), name.c_str(), H5P_DEFAULT));
}

void require_single_value(const Object& object, const std::string& attribute) {
  if (object.attribute_size(attribute) == 1) return;
  throw Error(fmt::format("the attribute {} is not a single value", attribute));
}

/// Strings of fixed or variable length, through read(type, buffer).
std::vector<std::string> read_strings(const Handle& type, std::size_t count,
                                      const std::function<herr_t(hid_t, void*)>& read) {
  if (H5Tget_class(type.id()) != H5T_STRING) throw Error("a value that should be text is not");
  std::vector<std::string> texts;
  if (check(H5Tis_variable_str(type.id())) > 0) {
    std::vector<char*> pointers(count);
    check(read(type.id(), static_cast<void*>(pointers.data())));
    for (char* pointer : pointers) {
      texts.emplace_back(pointer == nullptr ? "" : pointer);
      H5free_memory(pointer);
    }
    return texts;
  }
  const std::size_t size = H5Tget_size(type.id());
  std::vector<char> letters(count * size);
  check(read(type.id(), letters.data()));
  for (std::size_t i = 0; i < count; ++i)
    texts.emplace_back(&letters[i * size], strnlen(&letters[i * size], size));
  return texts;
}

herr_t read_one_member(hid_t dataset, const std::string& name, hid_t type, void* buffer) {
  const Handle compound(H5Tcreate(H5T_COMPOUND, H5Tget_size(type)));
  check(H5Tinsert(compound.id(), name.c_str(), 0, type));
  return check(H5Dread(dataset, compound.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer));
}

H5I_type_t kind_of_link(hid_t group, const std::string& name) {
  if (H5Lexists(group, name.c_str(), H5P_DEFAULT) <= 0 ||
      H5Oexists_by_name(group, name.c_str(), H5P_DEFAULT) <= 0) {
    return H5I_BADID;
  }
  return H5Iget_type(Handle(H5Oopen(group, name.c_str(), H5P_DEFAULT)).id());
}

/// A file stays open for as long as anything in it does.
Group root_of(hid_t file) { return Group(H5Gopen2(Handle(file).id(), "/", H5P_DEFAULT)); }

}  // namespace

Handle::Handle(std::int64_t id)
    : id_(new std::int64_t(check(id)), [](const std::int64_t* owned) {
        H5Idec_ref(*owned);
        delete owned;
      }) {}

void Object::set(const std::string& attribute, double value) const {
  write_attribute(id(), attribute, native(Type::float64), {}, &value);
}

void Object::set(const std::string& attribute, std::int64_t value) const {
  write_attribute(id(), attribute, native(Type::int64), {}, &value);
}

void Object::set(const std::string& attribute, std::string_view value) const {
  set_unchecked(attribute, value);
  note_text(*this, attribute, value.substr(0, value.find('\0')));
}

void Object::set_unchecked(const std::string& attribute, std::string_view value) const {
  const std::string text(value);
  const char* pointer = text.c_str();
  write_attribute(id(), attribute, string_type(H5T_VARIABLE, H5T_CSET_UTF8), {},
                  static_cast<const void*>(&pointer));
}

void Object::set(const std::string& attribute, const std::vector<std::string>& values) const {
  std::vector<const char*> pointers;
  pointers.reserve(values.size());
  for (const std::string& value : values) pointers.push_back(value.c_str());
  write_attribute(id(), attribute, string_type(H5T_VARIABLE, H5T_CSET_UTF8), {values.size()},
                  static_cast<const void*>(pointers.data()));
}

bool Object::has_attribute(const std::string& attribute) const {
  return check(H5Aexists(id(), attribute.c_str())) > 0;
}

std::vector<std::string> Object::attribute_names() const {
  std::vector<std::string> names;
  check(H5Aiterate2(id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, add_name<H5A_info_t>, &names));
  std::erase(names, values_checksums);
  std::erase(names, texts_checksums);
  return names;
}

Element Object::attribute_element(const std::string& attribute) const {
  return element_of(Handle(H5Aget_type(open_attribute(*this, attribute).id())));
}

std::uint64_t Object::attribute_size(const std::string& attribute) const {
  const Handle space(H5Aget_space(open_attribute(*this, attribute).id()));
  return static_cast<std::uint64_t>(check(H5Sget_simple_extent_npoints(space.id())));
}

double Object::number(const std::string& attribute) const {
  require_single_value(*this, attribute);
  double value = 0;
  check(H5Aread(open_attribute(*this, attribute).id(), H5T_NATIVE_DOUBLE, &value));
  return value;
}

std::string Object::text(const std::string& attribute) const {
  require_single_value(*this, attribute);
  return texts(attribute).front();
}

std::vector<std::string> Object::texts(const std::string& attribute) const {
  const Handle opened = open_attribute(*this, attribute);
  const auto read = [&](hid_t type, void* buffer) { return H5Aread(opened.id(), type, buffer); };
  std::vector<std::string> values =
      read_strings(Handle(H5Aget_type(opened.id())), attribute_size(attribute), read);
  if (values.size() == 1) check_text(*this, attribute, values.front());
  return values;
}

Shape Dataset::shape() const {
  const Handle space(H5Dget_space(id()));
  std::vector<hsize_t> extents(
      static_cast<std::size_t>(check(H5Sget_simple_extent_ndims(space.id()))));
  check(H5Sget_simple_extent_dims(space.id(), extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

std::uint64_t Dataset::size() const {
  return static_cast<std::uint64_t>(
      check(H5Sget_simple_extent_npoints(Handle(H5Dget_space(id())).id())));
}

Element Dataset::element() const { return element_of(Handle(H5Dget_type(id()))); }

std::vector<std::string> Dataset::read_texts() const {
  check_all_rows(*this);
  return read_strings(Handle(H5Dget_type(id())), size(), [&](hid_t type, void* buffer) {
    return H5Dread(id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
  });
}

std::vector<double> Dataset::read(std::uint64_t first, std::uint64_t count) const {
  check_rows(*this, first, count);
  Shape part = shape();
  part.at(0) = count;
  std::vector<double> values(
      std::reduce(part.begin(), part.end(), std::uint64_t{1}, std::multiplies()));
  check(H5Dread(id(), H5T_NATIVE_DOUBLE, space_of(part).id(), rows_of(*this, first, count).id(),
                H5P_DEFAULT, values.data()));
  return values;
}

std::uint64_t Dataset::rows_in_chunk() const {
  const Handle properties(H5Dget_create_plist(id()));
  hsize_t rows = 1;
  if (H5Pget_layout(properties.id()) == H5D_CHUNKED) check(H5Pget_chunk(properties.id(), 1, &rows));
  return rows;
}

std::string Dataset::missing_filter() const {
  const Handle properties(H5Dget_create_plist(id()));
  for (int index = 0; index < check(H5Pget_nfilters(properties.id())); ++index) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter =
        check(H5Pget_filter2(properties.id(), static_cast<unsigned>(index), nullptr, nullptr,
                             nullptr, name.size() - 1, name.data(), nullptr));
    if (H5Zfilter_avail(filter) > 0) continue;
    return name.front() != 0 ? std::string(name.data()) : fmt::format("filter {}", filter);
  }
  return {};
}

std::vector<std::string> Dataset::member_names() const {
  const Handle type(H5Dget_type(id()));
  std::vector<std::string> names;
  if (H5Tget_class(type.id()) != H5T_COMPOUND) return names;
  for (int member = 0; member < check(H5Tget_nmembers(type.id())); ++member) {
    char* name = H5Tget_member_name(type.id(), static_cast<unsigned>(member));
    names.emplace_back(name);
    H5free_memory(name);
  }
  return names;
}

Element Dataset::member_element(const std::string& name) const {
  return element_of(member_type(id(), name));
}

std::vector<double> Dataset::read_member(const std::string& name) const {
  std::vector<double> values(size());
  read_one_member(id(), name, H5T_NATIVE_DOUBLE, values.data());
  return values;
}

std::vector<std::string> Dataset::read_text_member(const std::string& name) const {
  return read_strings(member_type(id(), name), size(), [&](hid_t type, void* buffer) {
    return read_one_member(id(), name, type, buffer);
  });
}

void Dataset::read_all(Type type, void* values) const {
  check_all_rows(*this);
  if (size() > 0) check(H5Dread(id(), native(type).id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

void Dataset::write_rows(Type type, const void* values, std::uint64_t first,
                         std::uint64_t count) const {
  if (size() == 0) return;
  const Handle in_memory = native(type);
  note_rows(*this, first, {static_cast<const char*>(values), count * H5Tget_size(in_memory.id())});
  const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
  if (is_in_shared_file(*this)) check(H5Pset_dxpl_mpio(transfer.id(), H5FD_MPIO_COLLECTIVE));
  const char nothing = 0;
  check(H5Dwrite(id(), in_memory.id(), space_of({count}).id(),
                 rows_of(*this, first, count / (size() / shape()[0])).id(), transfer.id(),
                 count == 0 ? &nothing : values));
}

Group Group::create_file(const std::filesystem::path& path, Writers writers) {
  const Handle access = file_access();
  if (writers == Writers::all_ranks)
    check(H5Pset_fapl_mpio(access.id(), MPI_COMM_WORLD, MPI_INFO_NULL));
  return root_of(
      H5Fcreate(path.c_str(), H5F_ACC_TRUNC, ordered(H5P_FILE_CREATE).id(), access.id()));
}

Group Group::create_in_memory() {
  const Handle access = file_access();
  check(H5Pset_fapl_core(access.id(), 1 << 20, false));

  return root_of(
      H5Fcreate("gwchi2 image", H5F_ACC_TRUNC, ordered(H5P_FILE_CREATE).id(), access.id()));
}

Group Group::open_file(const std::filesystem::path& path) {
  Group root = reopen_file(path);
  const File file(path, O_RDONLY);
  check_text_heaps(root, file.size(), std::bind_front(&File::bytes_at, &file));
  return root;
}

Group Group::reopen_file(const std::filesystem::path& path) {
  return root_of(H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access().id()));
}

Group Group::open_bytes(std::string_view bytes) {
  const Handle access = file_access();
  check(H5Pset_fapl_core(access.id(), 1 << 16, false));
  check(H5Pset_file_image(access.id(), const_cast<char*>(bytes.data()), bytes.size()));
  // The name must differ from that of any file on disk, and of any other image that is open.
  const std::string name = fmt::format("gwchi2 image {}", fmt::ptr(&bytes.front()));
  Group root = root_of(H5Fopen(name.c_str(), H5F_ACC_RDONLY, access.id()));
  check_text_heaps(root, bytes.size(), [&](std::uint64_t offset, std::uint64_t count) {
    return std::string(bytes.substr(offset, count));
  });
  return root;
}

void Group::flush() const { check(H5Fflush(id(), H5F_SCOPE_GLOBAL)); }

std::string Group::file_bytes() const {
  flush();
  const Handle file(H5Iget_file_id(id()));
  // The copy that H5Fget_file_image() makes in HDF5 1.10 has a wrong checksum on its superblock.
  void* memory = nullptr;
  check(H5Fget_vfd_handle(file.id(), H5P_DEFAULT, &memory));
  return {*static_cast<const char**>(memory),
          static_cast<std::size_t>(check(H5Fget_file_image(file.id(), nullptr, 0)))};
}

std::vector<std::string> Group::names() const {
  unsigned order = 0;
  check(H5Pget_link_creation_order(Handle(H5Gget_create_plist(id())).id(), &order));
  std::vector<std::string> names;
  check(H5Literate(id(), order == 0 ? H5_INDEX_NAME : H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr,
                   add_name<H5L_info_t>, &names));
  return names;
}

std::vector<std::string> Group::dataset_paths() const {
  std::vector<std::string> paths;
  check(H5Lvisit(id(), H5_INDEX_NAME, H5_ITER_INC, add_name<H5L_info_t>, &paths));
  std::erase_if(paths, [&](const std::string& path) { return !has_dataset(path); });
  return paths;
}

bool Group::has_group(const std::string& name) const {
  return kind_of_link(id(), name) == H5I_GROUP;
}

bool Group::has_dataset(const std::string& name) const {
  return kind_of_link(id(), name) == H5I_DATASET;
}

Group Group::group(const std::string& name) const {
  return Group(H5Gopen2(id(), name.c_str(), H5P_DEFAULT));
}

Dataset Group::dataset(const std::string& name) const {
  return Dataset(H5Dopen2(id(), name.c_str(), H5P_DEFAULT));
}

Group Group::make_group(const std::string& name) const {
  if (has_group(name)) return group(name);
  return Group(H5Gcreate2(id(), name.c_str(), utf8_link().id(), ordered(H5P_GROUP_CREATE).id(),
                          H5P_DEFAULT));
}

Dataset Group::make_dataset(const std::string& name, Type type, const Shape& shape,
                            Checksum checksum) const {
  return create_dataset(id(), name, native(type), shape, checksum);
}

void Group::make_texts(const std::string& name, const std::string& text, const Shape& shape,
                       bool supplies, Checksum checksum) const {
  const Handle type = string_type(text.size(), H5T_CSET_ASCII);
  const Dataset texts = create_dataset(id(), name, type, shape, checksum);
  std::string letters;
  for (std::uint64_t i = 0; supplies && i < texts.size(); ++i) letters += text;
  note_rows(texts, 0, letters);
  if (supplies)
    check(H5Dwrite(texts.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, letters.data()));
}

std::string link_name(std::string_view label) {
  if (label == ".") return "%2E";
  std::string name(label);
  boost::replace_all(name, "%", "%25");
  boost::replace_all(name, "/", "%2F");
  return name;
}

}  // namespace gwchi2::hdf5

#include "io/hdf5/calls.hpp"

#include "core/text.hpp"

namespace gwchi2::hdf5 {

void throw_last_error() {
  std::string cause = "HDF5 failed";
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &cause);

  // A failed system call comes with a page of detail, of which one phrase tells the user anything.
  constexpr std::string_view phrase = "error message = '";
  if (const std::size_t at = cause.find(phrase); at != std::string::npos) {
    cause.erase(0, at + phrase.size());
    cause.resize(std::min(cause.find('\''), cause.size()));
  }
  throw Error(excerpt(cause));
}

Handle file_access() {
  H5dont_atexit();  // at exit it would try again to close a file that failed, and crash
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // Some file systems refuse locks. None is needed, since a file is whole before it takes its name.
  check(H5Pset_file_locking(access.id(), false, true));
  // From this version on, the format has checksums on groups, headers and numeric attributes.
  check(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_LATEST));
  return access;
}

Handle space_of(const Shape& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Handle(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

Handle rows_of(const Dataset& dataset, std::uint64_t first, std::uint64_t count) {
  const Shape whole = dataset.shape();
  Handle space = space_of(whole);
  if (whole.empty()) return space;
  std::vector<hsize_t> start(whole.size(), 0);
  std::vector<hsize_t> extents(whole.begin(), whole.end());
  start[0] = first;
  extents[0] = count;
  check(count == 0 ? H5Sselect_none(space.id())
                   : H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, start.data(), nullptr,
                                         extents.data(), nullptr));
  return space;
}

bool is_in_shared_file(const Object& object) {
  const Handle access(H5Fget_access_plist(Handle(H5Iget_file_id(object.id())).id()));
  return H5Pget_driver(access.id()) == H5FD_MPIO;
}

std::vector<std::string> paths_below(const Group& root) {
  std::vector<std::string> paths;
  const auto add = [](hid_t, const char* path, const H5L_info_t* link, void* list) -> herr_t {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(list)->emplace_back(path);
    return 0;
  };
  check(H5Lvisit(root.id(), H5_INDEX_NAME, H5_ITER_NATIVE, add, &paths));
  return paths;
}

}  // namespace gwchi2::hdf5

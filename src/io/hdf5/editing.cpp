#include "io/hdf5/editing.hpp"

#include <array>

#include "io/hdf5/calls.hpp"
#include "io/hdf5/checksums.hpp"

namespace gwchi2::hdf5 {

Group open_for_editing(const std::filesystem::path& path) {
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDWR, file_access().id()));
  return Group(H5Gopen2(file.id(), "/", H5P_DEFAULT));
}

bool is_hard_link(const Group& group, const std::string& name) {
  H5L_info_t link{};
  check(H5Lget_info(group.id(), name.c_str(), &link, H5P_DEFAULT));
  return link.type == H5L_TYPE_HARD;
}

void rename_link(const Group& group, const std::string& from, const std::string& to) {
  check(H5Lmove(group.id(), from.c_str(), group.id(), to.c_str(), H5P_DEFAULT, H5P_DEFAULT));
}

std::vector<std::int64_t> read_integers(const Dataset& dataset, std::uint64_t first,
                                        std::uint64_t count) {
  check_rows(dataset, first, count);
  const bool is_unsigned = dataset.element().kind == Element::Kind::unsigned_integer;
  std::vector<std::int64_t> values(count);
  check(H5Dread(dataset.id(), is_unsigned ? H5T_NATIVE_UINT64 : H5T_NATIVE_INT64,
                space_of({count}).id(), rows_of(dataset, first, count).id(), H5P_DEFAULT,
                values.data()));
  return values;
}

void make_region_references(const Group& group, const std::string& name, const std::string& target,
                            std::span<const RowRange> ranges) {
  const Dataset values = group.dataset(target);
  std::vector<std::array<char, sizeof(hdset_reg_ref_t)>> references(ranges.size());
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    check(H5Rcreate(references[i].data(), group.id(), target.c_str(), H5R_DATASET_REGION,
                    rows_of(values, ranges[i].first, ranges[i].count).id()));
  }
  const Handle made(H5Dcreate2(group.id(), name.c_str(), H5T_STD_REF_DSETREG,
                               space_of({ranges.size()}).id(), H5P_DEFAULT, H5P_DEFAULT,
                               H5P_DEFAULT));
  check(H5Dwrite(made.id(), H5T_STD_REF_DSETREG, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()));
}

}  // namespace gwchi2::hdf5

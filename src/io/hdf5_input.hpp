#pragma once

#include <string>
#include <string_view>

#include "gwchi2/error.hpp"
#include "io/hdf5.hpp"

namespace gwchi2 {

/// read(root) on the bytes of a user's HDF5 file. Damage is an InputError that can follow "but".
template <class Read>
auto read_hdf5_input(std::string_view bytes, const Read& read) {
  try {
    return read(hdf5::Group::open_bytes(bytes));
  } catch (const hdf5::Error& error) {
    throw InputError(std::string("it is damaged or cut short (") + error.what() +
                     "). Copy or make it again.");
  }
}

}  // namespace gwchi2

#pragma once

#include "bank/bank.hpp"
#include "io/hdf5/hdf5.hpp"

/// The number by which PyCBC's programs match a trigger to its template: 8 bytes of BLAKE2b over
/// the template's masses, inclination and spins. Only the parameters that its file has count, in
/// the type that the file gives them. So a bank's hashes are made as it is read.
namespace gwchi2 {

/// Those that an HDF bank holds, or else those that PyCBC would give it.
[[nodiscard]] TemplateHashes hashes_in(const hdf5::Group& group, std::size_t rows);

/// Those of a file that has masses and aligned spins of type Real.
template <class Real>
[[nodiscard]] TemplateHashes hashes_as(const std::vector<BankRow>& rows);

/// Those that the table came with, or else those of the file that we would write of it.
[[nodiscard]] TemplateHashes template_hashes(const BankTable& table);

}  // namespace gwchi2

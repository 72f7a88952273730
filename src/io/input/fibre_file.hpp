#pragma once

#include <string>
#include <string_view>

#include "campaign/campaign.hpp"
#include "chi2/tuned/tuned_fibres.hpp"
#include "io/input/input_store.hpp"

namespace gwchi2 {

class ArrayWriter;
namespace hdf5 {
class Group;
}

/// Writes all but the bank and the population into an empty group, so that a file may hold several.
void write_fibres(const ArrayWriter& group, const TunedFibres& fibres);

/// Reads those back, to the bit, for the bank of these rows. A fault is an InputError that can
/// follow "but", or an hdf5::Error, so call it within read_hdf5_input().
[[nodiscard]] TunedFibres read_fibres(const hdf5::Group& group, std::string approximant,
                                      std::vector<BankRow> rows);

/// A fault is an InputError that can follow "but".
[[nodiscard]] TunedFibres parse_fibres(std::string_view bytes);

/// The whole HDF5 file. It is a bank in PyCBC's layout too, with any hashes that its bank came
/// with.
[[nodiscard]] std::string fibre_file_bytes(const TunedFibres& fibres, const TemplateHashes& hashes);

/// Adds the fibres that the campaign trained to its inputs, for its report and its replays.
void keep_fibres(const Campaign& campaign, StoredInputs& inputs);

}  // namespace gwchi2

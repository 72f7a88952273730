#pragma once

#include <string>
#include <string_view>

#include "campaign/campaign.hpp"
#include "chi2/tuned/tuned_fibres.hpp"
#include "io/input/input_store.hpp"

namespace gwchi2 {

/// A fault is an InputError that can follow "but".
[[nodiscard]] TunedFibres parse_fibres(std::string_view bytes);

/// The whole HDF5 file. It is a bank in PyCBC's layout too, with any hashes that its bank came
/// with.
[[nodiscard]] std::string fibre_file_bytes(const TunedFibres& fibres, const TemplateHashes& hashes);

/// Adds the fibres that the campaign trained to its inputs, for its report and its replays.
void keep_fibres(const Campaign& campaign, StoredInputs& inputs);

}  // namespace gwchi2

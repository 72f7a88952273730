#pragma once

#include <string>
#include <string_view>

#include "campaign/campaign.hpp"
#include "io/hdf5/stored_format.hpp"
#include "io/input/input_store.hpp"

/// The file of a learnt ranking. docs/ranking-file.md gives its layout.
namespace gwchi2 {

inline constexpr StoredFormat ranking_format{"gwchi2-ranking", "1.0"};

/// A fault is an InputError that can follow "but".
[[nodiscard]] LearntRanking parse_ranking(std::string_view bytes);

/// The whole HDF5 file. It is a bank in PyCBC's layout too, with any hashes that its bank came
/// with.
[[nodiscard]] std::string ranking_file_bytes(const LearntRanking& ranking,
                                             const TemplateHashes& hashes);

[[nodiscard]] bool is_trained_in_run(const RankingSpec& spec);

/// The keys under which a result stores the rankings that the config trains.
[[nodiscard]] std::vector<std::string> trained_ranking_keys(const Rankings& rankings);

/// Adds the rankings that the campaign trained to its inputs, unless they are there already.
void keep_rankings(const Campaign& campaign, StoredInputs& inputs);

/// The same for two such files if they rank alike, whichever build wrote them.
[[nodiscard]] std::string ranking_digest(std::string_view bytes);

}  // namespace gwchi2

#include "io/run/ranking_caveats.hpp"

namespace gwchi2 {

void write_caveat(const hdf5::Group& group, const RankingSpec& ranking) {
  if (!ranking.ranking.caveat.empty()) group.set("caveat", ranking.ranking.caveat);
}

void recall_caveats(const std::filesystem::path& result, CampaignSpec& spec) {
  const hdf5::Group populations = hdf5::Group::reopen_file(result).group("populations");
  for (RankingSpec& ranking : spec.rankings.all) {
    const hdf5::Group group = populations.group(populations.names().front())
                                  .group("ranking")
                                  .group(hdf5::link_name(ranking.name));
    if (group.has_attribute("caveat")) ranking.ranking.caveat = group.text("caveat");
  }
}

}  // namespace gwchi2

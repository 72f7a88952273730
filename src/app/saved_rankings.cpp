#include "app/saved_rankings.hpp"

#include "app/console.hpp"
#include "app/saved_bank.hpp"
#include "io/input/ranking_file.hpp"
#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

/// Unlike the names of cached set-up, it does not depend on the build.
std::string ranking_note(const std::string& key) { return RunFolder::setup_note(sha256(key), 0); }

/// The result's come before the folder's.
StoredInputs earlier_rankings(const OutputClaim& claim, const std::vector<std::string>& keys) {
  StoredInputs of_result;
  if (claim.earlier().reuses_result) of_result = ResultReader(claim.output()).provenance().inputs;
  StoredInputs found;
  for (const std::string& key : keys) {
    if (of_result.contains(key)) {
      found.insert(of_result.extract(key));
    } else if (const std::optional<std::string> bytes = claim.folder().note(ranking_note(key))) {
      found[key] = {"", *bytes, sha256(*bytes)};
    }
  }
  return found;
}

void save_ranking(const World& world, const OutputClaim& claim, const std::string& key,
                  const std::string& bytes) {
  const RunFolder& folder = claim.folder();
  const std::optional<std::string> earlier = folder.note(ranking_note(key));
  if (earlier == bytes) return;
  if (!folder.journals().empty() &&
      (!earlier || ranking_digest(*earlier) != ranking_digest(bytes))) {
    const bool discards = earlier || !is_from_this_build(claim);
    say(world, "Warning: the learnt ranking in {} was {}.{}", folder.path().string(),
        earlier ? "not the result's" : "damaged or missing, so it was made again",
        discards ? " The trials saved there may have used another training, so they are run again."
                 : "");
    if (discards) discard_journals(folder);
  }
  folder.set_note(ranking_note(key), bytes);
}

}  // namespace

void recall_rankings(const World& world, const OutputClaim& claim, Setup& setup) {
  const std::vector<std::string> keys = trained_ranking_keys(setup.spec.rankings);
  if (keys.empty()) return;
  StoredInputs earlier = world.from_root([&] { return earlier_rankings(claim, keys); });
  if (earlier.empty()) return;
  say(world, "Taking {} from the earlier work, without training again.",
      counted(earlier.size(), "learnt ranking"));
  setup.inputs.merge(earlier);
  world.together([&] {
    Config config = setup.config;
    Faults reported_before;
    InputStore files(reported_before, setup.inputs);
    setup.spec.rankings = read_spec(config, files, reported_before).rankings;
  });
}

void save_rankings(const World& world, const OutputClaim& claim, const Campaign& campaign,
                   StoredInputs& inputs) {
  world.together([&] { keep_rankings(campaign, inputs); });
  world.on_root([&] {
    for (const std::string& key : trained_ranking_keys(campaign.spec().rankings))
      save_ranking(world, claim, key, inputs.at(key).bytes);
  });
}

}  // namespace gwchi2

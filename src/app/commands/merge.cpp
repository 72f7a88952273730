#include <map>

#include "app/console.hpp"
#include "app/output_claim.hpp"
#include "app/setup.hpp"
#include "app/summary.hpp"
#include "core/bytes.hpp"
#include "core/phase.hpp"
#include "io/input/ranking_file.hpp"
#include "io/run/ranking_caveats.hpp"
#include "io/sha256.hpp"
#include "parallel/audit.hpp"
#include "parallel/reduction.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

/// What merging needs to know of a shard, short of its rows.
struct ShardHead {
  fs::path path;
  Identity identity;
  std::string bank;  ///< its rows' hash
  std::string simd_target;
  Timing timing;
};

/// A damaged shard adds a fault and no head.
std::vector<ShardHead> read_heads(const std::vector<fs::path>& paths, Faults& faults) {
  std::vector<ShardHead> heads;
  for (const fs::path& path : paths) {
    faults.attempt([&] {
      const ResultReader shard(path);
      heads.push_back({path, shard.identity(), sha256(bytes_of(shard.bank().rows)),
                       shard.simd_target(), shard.timing()});
    });
  }
  return heads;
}

/// The campaign is the one that most of the shards belong to.
const ShardHead& commonest(const std::vector<ShardHead>& heads) {
  const auto campaign = [](const ShardHead& head) {
    return head.identity.with({0, head.identity.shard().count}).text();
  };
  std::map<std::string, int> counts;
  for (const ShardHead& head : heads) ++counts[campaign(head)];
  return *std::ranges::max_element(heads, {},
                                   [&](const ShardHead& one) { return counts[campaign(one)]; });
}

/// Empty if the two belong together.
std::string difference(const ShardHead& shard, const ShardHead& model) {
  if (shard.identity.shard().count != model.identity.shard().count) {
    return fmt::format("it is one of {}, not of {}", shard.identity.shard().count,
                       model.identity.shard().count);
  }
  const auto changes = shard.identity.with({}).since(model.identity.with({}));
  if (!changes.all.empty()) return changes.all.front();
  return shard.bank == model.bank
             ? ""
             : "its bank was placed differently; give all shards one bank.file";
}

void require_one_of_each(const std::vector<ShardHead>& heads, Faults& faults) {
  const ShardHead& model = commonest(heads);
  std::map<std::uint64_t, const ShardHead*> seen;
  for (const ShardHead& head : heads) {
    const Shard shard = head.identity.shard();
    if (const std::string reason = difference(head, model); !reason.empty()) {
      faults.add("{} belongs to another campaign than {}: {}. Leave it out, or run it again.",
                 head.path.string(), model.path.string(), reason);
    } else if (const auto [first, is_new] = seen.emplace(shard.index, &head); !is_new) {
      faults.add("shard {} is repeated: {} and {}. Give it once.", shard.text(),
                 first->second->path.string(), head.path.string());
    }
  }
  for (Shard shard{0, model.identity.shard().count}; shard.index < shard.count; ++shard.index) {
    if (seen.contains(shard.index)) continue;
    faults.add("shard {0} is missing. Run it with --shard {0}, and name its file.", shard.text());
  }
}

/// Returns the shards' summed timing.
Timing check_shards(const World& world, const std::vector<fs::path>& paths) {
  Faults faults;
  const std::vector<ShardHead> heads = read_heads(paths, faults);
  if (!heads.empty()) require_one_of_each(heads, faults);
  faults.throw_if_any();

  Timing timing;
  for (const ShardHead& head : heads) {
    timing.setup_cpu_s += head.timing.setup_cpu_s;
    timing.trials_cpu_s += head.timing.trials_cpu_s;
    timing.audit_cpu_s += head.timing.audit_cpu_s;
    timing.wall_s = std::max(timing.wall_s, head.timing.wall_s);
    timing.ranks += head.timing.ranks;
    timing.audit += head.timing.audit;
    if (head.simd_target == heads.front().simd_target) continue;
    say(world, "Warning: {} ran on {}, and {} on {}. A plain run would differ in the last digits.",
        head.path.string(), head.simd_target, paths.front().string(), heads.front().simd_target);
  }
  return timing;
}

/// The ranks share the shards out, and all the damaged ones are named at once.
void verify_shards(SharedWork& work, const std::vector<fs::path>& paths) {
  const auto damage_of = [&](std::size_t shard) -> std::string {
    try {
      ResultReader(paths[shard]).verify();
      return "";
    } catch (const InputError& error) {
      return error.what();
    }
  };
  Faults faults;
  const Phase phase("Verifying the shards");
  for (const std::string& damage : work.results("damage", paths.size(), damage_of))
    if (!damage.empty()) faults.add("{}", damage);
  faults.throw_if_any();
}

/// Each shard trains its own learnt rankings, and another build or instruction set may give others.
void require_one_training(SharedWork& work, const std::vector<fs::path>& paths,
                          const Rankings& rankings) {
  const std::vector<std::string> keys = trained_ranking_keys(rankings);
  if (keys.empty()) return;
  const auto digests = work.results("trainings", paths.size(), [&](std::size_t shard) {
    StoredInputs inputs = ResultReader::reopened(paths[shard]).provenance().inputs;
    std::string all;
    for (const std::string& key : keys)
      all += inputs.contains(key) ? ranking_digest(inputs[key].bytes) : "none";
    return all;
  });
  Faults faults;
  for (std::size_t shard = 1; shard < paths.size(); ++shard) {
    if (digests[shard] == digests[0]) continue;
    faults.add(
        "{} and {} trained a learnt ranking differently, so their trials cannot be joined. Run "
        "them with one build and one GWCHI2_SIMD, or give all shards one file from gwchi2 tune.",
        paths[shard].string(), paths[0].string());
  }
  faults.throw_if_any();
}

void merge(const Invocation& invocation) {
  const World& world = invocation.world();
  const StopDeadline deadline(world);
  const Arguments& arguments = invocation.arguments();
  const std::vector<fs::path> paths(arguments.operands.begin(), arguments.operands.end());

  const Timing timing = world.from_root([&] { return check_shards(world, paths); });
  world.together([&] { verify_shards(invocation.work(), paths); });
  Setup setup =
      world.together([&] { return Setup::recall(ResultReader(paths.front()), arguments); });
  world.together([&] { require_one_training(invocation.work(), paths, setup.spec.rankings); });
  world.together([&] { recall_caveats(paths.front(), setup.spec); });
  Provenance provenance = world.together([&] { return ResultReader(paths.front()).provenance(); });
  provenance.identity = provenance.identity.with({});

  OutputClaim claim(world, invocation.output(), provenance.identity, invocation.if_present());
  if (claim.earlier().finished) return claim.close_as_finished();

  const Quota quota(setup.spec, {});
  const RowStore store = index_rows(world, paths, provenance.identity.fingerprint());
  world.together([&] {
    if (store.missing(quota.batches()).empty()) return;
    throw InputError("the shards lack some of their trials. Run them again with --force.");
  });
  Reduction reduction(world, setup.spec, store, quota.batches());
  const Estimates estimates{estimate_efficiencies(setup.spec, reduction),
                            estimate_sensitivity(setup.spec, reduction)};
  claim.write(
      [&](const fs::path& draft) { reduction.write(draft, provenance, estimates, timing); });
  say(world, audit_text(timing.audit));
  say(world, "Wrote {}, from {} shards.", invocation.output().string(), paths.size());
  claim.close(summary_text(setup.spec, estimates));
}

}  // namespace

Command merge_command() {
  return {{"merge",
           "Joins the shards of a campaign into one result, alone or under mpirun or srun.",
           "SHARD...",
           {output_flag, force_flag, run_python_flag}},
          merge,
          Command::Runs::resumably};
}

}  // namespace gwchi2

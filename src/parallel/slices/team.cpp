#include "parallel/slices/team.hpp"

#include <fmt/format.h>

#include "io/sha256.hpp"
#include "parallel/rank_work.hpp"
#include "parallel/slices/sliced_engine.hpp"
#include "parallel/stop_signals.hpp"
#include "search/bank_slice.hpp"

namespace gwchi2 {
namespace {

/// Tells the set-up for one detector's noise from that for another's.
std::string hash_of_noise(const DataSpace& space) {
  return sha256(to_message(std::vector(space.weights().begin(), space.weights().end())));
}

}  // namespace

Team::Team(const World& world, int slices, std::size_t templates, const EngineKind& inner,
           const RunFolder* folder, std::string fingerprint)
    : world_(&world),
      team_(world, world.rank() / slices),
      same_slice_(world, world.rank() % slices),
      templates_(templates),
      inner_(&inner),
      kind_{inner.name, inner.help, std::bind_front(&Team::make, this)},
      folder_(folder),
      fingerprint_(std::move(fingerprint)),
      server_(team_) {}

std::unique_ptr<Engine> Team::make(const Bank& bank, SharedWork& work,
                                   const ExpectedSearches& expected) {
  return bank.size() < templates_ ? inner_->make(bank, work, expected)
                                  : make_sliced(bank, expected);
}

std::unique_ptr<Engine> Team::make_sliced(const Bank& bank, const ExpectedSearches& expected) {
  // Once all ranks are here, none still has an engine that this one has let go of.
  world_->together([] {});
  server_.drop_unused();

  const std::size_t number = engines_++;
  std::shared_ptr<Engine> slice;
  world_->together([&] {
    try {
      slice = same_slice_.together([&] { return make_own_slice(bank, expected); });
      server_.add(number, slice);
    } catch (const Stopped&) {
      slice = nullptr;  // so far only the ranks of this slice know of it
    }
  });
  if (world_->any(slice == nullptr)) throw Stopped();
  return std::make_unique<SlicedEngine>(team_, bank, number, std::move(slice));
}

std::shared_ptr<Engine> Team::make_own_slice(const Bank& bank,
                                             const ExpectedSearches& expected) const {
  struct Parts {
    RankWork work;
    std::optional<BankSlice> slice;
  };
  const std::string name = fmt::format("{} slice {} of {} in {}", fingerprint_, team_.rank(),
                                       team_.size(), hash_of_noise(bank.space()));
  const auto parts = std::make_shared<Parts>(RankWork(same_slice_, folder_, name));
  BankSlice& slice =
      parts->slice.emplace(bank,
                           templates_of_slice(bank, static_cast<std::size_t>(team_.rank()),
                                              static_cast<std::size_t>(team_.size())),
                           *inner_, parts->work, expected);
  return {parts, &slice};
}

}  // namespace gwchi2

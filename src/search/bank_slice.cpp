#include "search/bank_slice.hpp"

#include <algorithm>

namespace gwchi2 {
namespace {

std::vector<BankRow> rows_at(const Bank& bank, std::span<const std::size_t> templates) {
  std::vector<BankRow> rows;
  rows.reserve(templates.size());
  for (const std::size_t index : templates) rows.push_back(bank.row(index));
  return rows;
}

}  // namespace

std::vector<std::size_t> templates_of_slice(const Bank& bank, std::size_t slice,
                                            std::size_t count) {
  constexpr std::size_t min_run = 2048;
  constexpr std::size_t max_runs_each = 16;
  const std::size_t runs_each =
      std::clamp<std::size_t>(bank.size() / (count * min_run), 1, max_runs_each);
  const auto start_of = [&](std::size_t run) {
    return bank.by_chirp_time().begin() +
           static_cast<std::ptrdiff_t>(run * bank.size() / (runs_each * count));
  };

  std::vector<std::size_t> templates;
  templates.reserve(bank.size() / count + runs_each);
  for (std::size_t round = 0; round < runs_each; ++round) {
    // Back and forth, so that no slice has the longest templates of every round.
    const std::size_t run = round * count + (round % 2 == 0 ? slice : count - 1 - slice);
    templates.insert(templates.end(), start_of(run), start_of(run + 1));
  }
  std::ranges::sort(templates);
  return templates;
}

BankSlice::BankSlice(const Bank& whole, std::vector<std::size_t> templates, const EngineKind& kind,
                     SharedWork& work, const ExpectedSearches& expected)
    : templates_(std::move(templates)),
      bank_(whole.space(), whole.approximant(), rows_at(whole, templates_)),
      engine_(kind.make(bank_, work, expected)) {}

std::vector<Trigger> BankSlice::search(std::span<const Segment> segments,
                                       const SearchRequest& request) {
  const TriggerVisitor visit = [&](std::size_t segment, const Trigger& trigger) {
    return (*request.visit)(segment, in_whole_bank(trigger));
  };
  SearchRequest own = request;
  if (request.visit != nullptr) own.visit = &visit;
  std::vector<Trigger> loudest = engine_->search(segments, own);
  for (Trigger& trigger : loudest) trigger = in_whole_bank(trigger);
  return loudest;
}

Trigger BankSlice::in_whole_bank(Trigger trigger) const {
  trigger.template_index = templates_[trigger.template_index];
  return trigger;
}

}  // namespace gwchi2

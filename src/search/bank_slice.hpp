#pragma once

#include "search/engine.hpp"

namespace gwchi2 {

/// The templates of slice `slice` of `count`, by rising index. Each template is in one slice, and
/// their sizes differ by a few at most.
///
/// The bank is cut into runs of neighbours in chirp time, so that the fast engine's groups stay
/// dense. The runs are dealt out in turn, so that each slice has long templates and short ones.
[[nodiscard]] std::vector<std::size_t> templates_of_slice(const Bank& bank, std::size_t slice,
                                                          std::size_t count);

/// Searches some of a bank's templates, and holds nothing of the others. Triggers have the indices
/// of the whole bank, but a SecondStream's mixing is asked by position in `templates`.
class BankSlice : public Engine {
 public:
  /// `templates` must rise, so that a tie goes to the same template as in the whole bank. The work
  /// must outlive it, but the bank need not.
  BankSlice(const Bank& whole, std::vector<std::size_t> templates, const EngineKind& kind,
            SharedWork& work, const ExpectedSearches& expected);

  [[nodiscard]] std::vector<Trigger> search(std::span<const Segment> segments,
                                            const SearchRequest& request) override;

 private:
  [[nodiscard]] Trigger in_whole_bank(Trigger trigger) const;

  std::vector<std::size_t> templates_;
  Bank bank_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace gwchi2

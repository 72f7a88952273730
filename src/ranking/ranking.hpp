#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "bank/bank.hpp"
#include "core/options.hpp"
#include "gwchi2/fibre.hpp"

namespace gwchi2 {

/// What a ranking may ask about a trigger. A test is evaluated only if some ranking asks for it.
class RankedTrigger {
 public:
  virtual ~RankedTrigger() = default;

  [[nodiscard]] virtual double snr() const = 0;
  [[nodiscard]] virtual const BankRow& row() const = 0;
  /// The template's, from its start to its coalescence.
  [[nodiscard]] virtual double duration_s() const = 0;

  /// These take the indices that a RankingContext gave.
  [[nodiscard]] virtual Chi2 chi2(std::size_t test) = 0;
  [[nodiscard]] virtual double ranking(std::size_t index) = 0;
};

/// Orders a search's triggers: the higher the value, the more like a signal.
struct Ranking {
  /// It may hold working memory, so a thread needs its own copy.
  std::function<double(RankedTrigger& trigger)> value;
  /// Then a trigger that is quieter than the best value so far cannot win, and need not be found.
  bool is_at_most_snr = false;
};

/// What a statistic may draw on while it reads its keys.
class RankingContext {
 public:
  /// Another of the config's rankings.
  struct Part {
    std::size_t index;
    bool is_at_most_snr;
  };

  virtual ~RankingContext() = default;

  /// In the order of their indices.
  [[nodiscard]] virtual const std::vector<std::string_view>& test_labels() const = 0;
  [[nodiscard]] virtual const std::vector<std::string_view>& ranking_labels() const = 0;

  /// Throws InputError if there is none, or if it is itself made from the ranking being read.
  [[nodiscard]] virtual Part part(std::string_view label) = 0;

  /// The index of a test that is not in the config, given as a [chi2.LABEL] section's settings.
  /// Rankings that give the same label share it.
  [[nodiscard]] virtual std::size_t own_test(std::string_view label,
                                             std::vector<Setting> settings) = 0;
};

/// An entry in the registry of ranking statistics. Help text and config keys follow from it.
struct RankingKind {
  std::string_view name;
  std::string_view help;
  Options options;
  Ranking (*read)(OptionReader& keys, RankingContext& context);
};

}  // namespace gwchi2

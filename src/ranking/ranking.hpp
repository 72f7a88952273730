#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "chi2/assembly.hpp"
#include "ranking/search_model.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

struct LearntRanking;

/// What a ranking may ask about a trigger. A test is evaluated only if some ranking asks for it.
class RankedTrigger {
 public:
  virtual ~RankedTrigger() = default;

  [[nodiscard]] virtual double snr() const = 0;
  [[nodiscard]] virtual std::size_t template_index() const = 0;
  [[nodiscard]] virtual const BankRow& row() const = 0;
  /// The template's, from its start to its coalescence.
  [[nodiscard]] virtual double duration_s() const = 0;
  /// The noise's variance around it, over that of the PSD. Its SNR^2 and every chi^2 have been
  /// divided by this.
  [[nodiscard]] virtual double psd_variation() const { return 1; }

  /// These take the indices that a RankingContext gave.
  [[nodiscard]] virtual Chi2 chi2(std::size_t test) = 0;
  [[nodiscard]] virtual double ranking(std::size_t index) = 0;
};

/// What a statistic may draw on once the bank is known.
struct RankingBuildContext {
  std::string name;  ///< tells its tasks in `work` from those of others
  const Bank& bank;
  const EngineKind& engine;
  TriggerRule rule;
  std::uint64_t seed;
  SharedWork& work;    ///< outlives the ranking
  OptionReader& keys;  ///< for warnings and remarks
  /// By the indices that a RankingContext gave. It may fill the places that it reserved.
  Statistics& tests;
  PopulationDraws* populations;  ///< null where no trials run
};

/// A ranking in two steps, for one that is much faster on many triggers at once.
struct BatchRanking {
  /// Appends a row with all that it needs to know of a trigger.
  std::function<void(RankedTrigger& trigger, std::vector<double>& rows)> describe;
  /// The value of each row.
  std::function<std::vector<double>(std::span<const double> rows)> values;
};

/// Orders a search's triggers: the higher the value, the more like a signal.
struct Ranking {
  /// It may hold working memory, so a thread needs its own copy.
  std::function<double(RankedTrigger& trigger)> value;
  /// Then a trigger that is quieter than the best value so far cannot win, and need not be found.
  bool is_at_most_snr = false;
  /// In place of `value`, for a statistic of a trial's whole data rather than of its triggers.
  std::function<double(const Vector& data)> of_data = {};
  /// Optional: makes the rest of the ranking, if that needs the bank. Every rank calls it. It
  /// throws KeyError if a key does not suit the bank.
  std::function<Ranking(const RankingBuildContext& context)> build = {};
  std::shared_ptr<const LearntRanking> learnt = {};  ///< what it has learnt, if anything
  std::string caveat = {};  ///< why its volume may mislead; the result stores this
  std::optional<BatchRanking> in_batches = {};  ///< gives what `value` does
  TestMemory memory = {};                       ///< beside that of the tests which it asks for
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

  [[nodiscard]] virtual ProbeFiles& files() = 0;
  /// Null where no trials run, as in a search of strain.
  [[nodiscard]] virtual const CampaignModel* campaign() const = 0;

  /// In the order of their indices.
  [[nodiscard]] virtual const std::vector<std::string_view>& test_labels() const = 0;
  [[nodiscard]] virtual const std::vector<std::string_view>& ranking_labels() const = 0;

  /// Throws InputError if there is none, or if it is itself made from the ranking being read.
  [[nodiscard]] virtual Part part(std::string_view label) = 0;

  /// The index of a test that is not in the config, given as a [chi2.LABEL] section's settings.
  /// Rankings that give the same label share it.
  [[nodiscard]] virtual std::size_t own_test(std::string_view label,
                                             std::vector<Setting> settings) = 0;
  /// The index of a test that the ranking makes itself, in its `build`.
  [[nodiscard]] virtual std::size_t reserve_test(std::string_view label) = 0;
};

/// An entry in the registry of ranking statistics. Help text and config keys follow from it.
struct RankingKind {
  std::string_view name;
  std::string_view help;
  Options options;
  Ranking (*read)(OptionReader& keys, RankingContext& context);
};

}  // namespace gwchi2

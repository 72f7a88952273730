#include "ranking/registry.hpp"

#include <algorithm>

namespace gwchi2 {

// The registry: a line for each file in statistics/, which defines the function of that name.
#define GWCHI2_RANKINGS(RANKING)    \
  RANKING(snr_ranking)              \
  RANKING(newsnr_ranking)           \
  RANKING(newsnr_sgveto_ranking)    \
  RANKING(likelihood_ratio_ranking) \
  RANKING(learnt_ranking)           \
  RANKING(least_ranking)            \
  RANKING(formula_ranking)          \
  RANKING(python_ranking)

#define GWCHI2_DECLARE_RANKING(function) RankingKind function();
GWCHI2_RANKINGS(GWCHI2_DECLARE_RANKING)

const std::vector<RankingKind>& ranking_kinds() {
#define GWCHI2_CALL_RANKING(function) function(),
  static const std::vector<RankingKind> registry{GWCHI2_RANKINGS(GWCHI2_CALL_RANKING)};
  return registry;
}

Options shared_ranking_options() {
  return {
      {"statistic", "", "how triggers are ranked; gwchi2 list names the choices"},
      {"combine", "", "in a coincidence its values add in quadrature, or as a sum if log odds"}};
}

namespace {

/// Reads each ranking once, and before any that is made from it.
class RankingReader : public RankingContext {
 public:
  RankingReader(Config& config, const ConfigContext& context, const CampaignModel* campaign,
                Faults& faults)
      : context_(&context), campaign_(campaign), faults_(&faults) {
    for (Section& section : config.sections()) {
      if (section.label.empty()) continue;
      if (section.kind == "chi2") test_labels_.emplace_back(section.label);
      if (section.kind != "ranking") continue;
      sections_.push_back(&section);
      labels_.emplace_back(section.label);
      specs_.push_back({section.label});
    }
    states_.resize(specs_.size(), State::unread);
  }

  Rankings all() && {
    const auto refuse = [&](std::size_t index, std::string_view problem) {
      OptionReader(*sections_[index], {}, *faults_).section_fault("{}", problem);
      return Rankings{};
    };
    if (specs_.size() > Rankings::max_count) {
      return refuse(Rankings::max_count, fmt::format("is over the limit of {} rankings. Use fewer.",
                                                     Rankings::max_count));
    }
    for (std::size_t index = 0; index < specs_.size(); ++index) read(index);
    return {std::move(specs_), std::move(own_tests_)};
  }

  [[nodiscard]] ProbeFiles& files() override { return context_->files; }
  [[nodiscard]] const CampaignModel* campaign() const override { return campaign_; }

  [[nodiscard]] const std::vector<std::string_view>& test_labels() const override {
    return test_labels_;
  }
  [[nodiscard]] const std::vector<std::string_view>& ranking_labels() const override {
    return labels_;
  }

  Part part(std::string_view label) override {
    const auto index =
        static_cast<std::size_t>(std::ranges::find(labels_, label) - labels_.begin());
    if (index == labels_.size()) {
      throw input_error("no ranking is labelled {}. {}", excerpt(label),
                        std::ranges::count(test_labels_, label) > 0
                            ? "That is a test: give it a ranking with statistic = newsnr."
                            : suggestion(label, labels_));
    }
    if (states_[index] == State::being_read)
      throw input_error("then {} is made from itself. Leave it out.", excerpt(label));
    read(index);
    if (specs_[index].ranking.of_data) {
      throw input_error(
          "{} gives one value to a whole trial, and none to each trigger. Leave it out.",
          excerpt(label));
    }
    return {index, specs_[index].ranking.is_at_most_snr};
  }

  std::size_t own_test(std::string_view label, std::vector<Setting> settings) override {
    const std::size_t index = reserve_test(label);
    TestSpec& spec = own_tests_[index - test_labels_.size()];
    if (spec.builder) return index;
    Config config("");
    for (Setting& setting : settings) setting.place = place_;
    config.section(spec.section.name(), place_).settings = std::move(settings);
    for (TestSpec& valid : read_tests(config, *context_, *faults_)) spec = std::move(valid);
    return index;
  }

  std::size_t reserve_test(std::string_view label) override {
    const auto position = static_cast<std::size_t>(
        std::ranges::find(own_tests_, label, &TestSpec::label) - own_tests_.begin());
    if (position == own_tests_.size()) {
      own_tests_.push_back({.section = {.kind = "chi2", .label = std::string(label)}});
    }
    return test_labels_.size() + position;
  }

 private:
  enum class State : std::uint8_t { unread, being_read, read };

  void read(std::size_t index) {
    if (states_[index] != State::unread) return;
    states_[index] = State::being_read;
    place_ = sections_[index]->place;
    OptionReader keys(*sections_[index], shared_ranking_options(), *faults_);
    if (const RankingKind* kind = keys.entry("statistic", ranking_kinds())) {
      keys.declare(kind->options);
      keys.refuse_unknown_keys();
      specs_[index].statistic = kind->name;
      specs_[index].combining.is_quadrature =
          !keys.has("combine") ||
          keys.choice<bool>("combine", {{"quadrature", true}, {"sum", false}});
      keys.attempt("statistic", [&] { specs_[index].ranking = kind->read(keys, *this); });
    }
    specs_[index].section = *sections_[index];
    states_[index] = State::read;
  }

  const ConfigContext* context_;
  const CampaignModel* campaign_;
  Faults* faults_;
  std::vector<std::string_view> test_labels_;
  std::vector<Section*> sections_;
  std::vector<std::string_view> labels_;
  std::vector<RankingSpec> specs_;
  std::vector<State> states_;
  std::vector<TestSpec> own_tests_;
  std::string place_;  // of the ranking that was begun last
};

}  // namespace

Rankings read_rankings(Config& config, const ConfigContext& context, const CampaignModel* campaign,
                       Faults& faults) {
  return RankingReader(config, context, campaign, faults).all();
}

BuiltRankings::BuiltRankings(std::span<const TestSpec> test_specs, const Rankings& specs,
                             const RankingSetup& setup, Faults& faults) {
  // These are built first, so that their faults are known before any test learns.
  Statistics own = build_tests(specs.own_tests, setup.bank, setup.work, faults);
  tests = build_tests(test_specs, setup.bank, setup.work, faults, setup.training);
  std::ranges::move(own, std::back_inserter(tests));

  for (const RankingSpec& spec : specs.all) {
    Ranking& ranking = rankings.emplace_back(spec.ranking);
    if (!ranking.build) continue;
    faults.throw_if_any();
    Section section = spec.section;
    OptionReader keys(section, {}, faults);
    keys.attempt("statistic", [&] {
      ranking = spec.ranking.build({section.name(), setup.bank, setup.engine, setup.rule,
                                    setup.seed, setup.work, keys, tests, setup.populations});
    });
  }
}

}  // namespace gwchi2

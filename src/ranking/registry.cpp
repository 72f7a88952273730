#include "ranking/registry.hpp"

#include <algorithm>

namespace gwchi2 {

// The registry: a line for each file in statistics/, which defines the function of that name.
#define GWCHI2_RANKINGS(RANKING) \
  RANKING(snr_ranking)           \
  RANKING(newsnr_ranking)        \
  RANKING(newsnr_sgveto_ranking) \
  RANKING(least_ranking)         \
  RANKING(formula_ranking)

#define GWCHI2_DECLARE_RANKING(function) RankingKind function();
GWCHI2_RANKINGS(GWCHI2_DECLARE_RANKING)

const std::vector<RankingKind>& ranking_kinds() {
#define GWCHI2_CALL_RANKING(function) function(),
  static const std::vector<RankingKind> registry{GWCHI2_RANKINGS(GWCHI2_CALL_RANKING)};
  return registry;
}

Options shared_ranking_options() {
  return {{"statistic", "", "how triggers are ranked; gwchi2 list names the choices"}};
}

namespace {

/// Reads each ranking once, and before any that is made from it.
class RankingReader : public RankingContext {
 public:
  RankingReader(Config& config, Faults& faults) : faults_(&faults), own_tests_(config.file()) {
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

  Rankings all(const ConfigContext& context) && {
    const auto refuse = [&](std::size_t index, std::string_view problem) {
      OptionReader(*sections_[index], {}, *faults_).section_fault("{}", problem);
      return Rankings{};
    };
    if (specs_.size() > Rankings::max_count) {
      return refuse(Rankings::max_count, fmt::format("is over the limit of {} rankings. Use fewer.",
                                                     Rankings::max_count));
    }
    if (context.in_network && !specs_.empty())
      return refuse(0, "ranks one detector's triggers, and this is a network. Remove the section.");
    for (std::size_t index = 0; index < specs_.size(); ++index) read(index);
    return {std::move(specs_), read_tests(own_tests_, context, *faults_)};
  }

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
    return {index, specs_[index].ranking.is_at_most_snr};
  }

  std::size_t own_test(std::string_view label, std::vector<Setting> settings) override {
    Section& section = own_tests_.section(fmt::format("chi2.{}", label), place_);
    for (Setting& setting : settings) setting.place = section.place;
    section.settings = std::move(settings);
    const std::deque<Section>& all = own_tests_.sections();
    return test_labels_.size() +
           static_cast<std::size_t>(std::ranges::find(all, label, &Section::label) - all.begin());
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
      keys.attempt("statistic", [&] { specs_[index].ranking = kind->read(keys, *this); });
    }
    states_[index] = State::read;
  }

  Faults* faults_;
  std::vector<std::string_view> test_labels_;
  std::vector<Section*> sections_;
  std::vector<std::string_view> labels_;
  std::vector<RankingSpec> specs_;
  std::vector<State> states_;
  Config own_tests_;
  std::string place_;  // of the ranking that was begun last
};

}  // namespace

Rankings read_rankings(Config& config, const ConfigContext& context, Faults& faults) {
  return RankingReader(config, faults).all(context);
}

}  // namespace gwchi2

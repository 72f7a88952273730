#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "chi2/family.hpp"

namespace gwchi2 {
namespace {

/// The sum of other tests' subspaces. A direction that several hold counts once, so unlike the sum
/// of their values it is chi^2 distributed. Dhurandhar et al. (2017), Sec. IV.
class Sum : public Discriminator {
 public:
  Sum(const Workshop& workshop, const std::vector<std::string>& labels)
      : Discriminator(workshop.bank, workshop.options) {
    for (const std::string& label : labels) {
      parts_.push_back(dynamic_cast<const Discriminator*>(&workshop.test(label)));
      if (parts_.back() != nullptr) continue;
      throw KeyError(
          "of", fmt::format("{} is PyCBC's formula, which has no subspace to add. Leave it out.",
                            excerpt(label)));
    }
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    Probes probes{{}, Probes::Phases::as_given};
    std::vector<Prepared<Correlations>> shortcuts;
    std::size_t bytes = 0;
    for (const Discriminator* part : parts_) {
      Definition definition = part->as_probes(h);
      std::ranges::move(definition.probes.vectors, std::back_inserter(probes.vectors));
      bytes += shortcuts.emplace_back(std::move(definition.shortcut)).bytes;
    }
    auto from_parts = [shortcuts = std::move(shortcuts)](const Vector& unit, const Vector& x) {
      Correlations all;
      for (const auto& shortcut : shortcuts)
        std::ranges::copy(shortcut.apply(unit, x), std::back_inserter(all));
      return all;
    };
    return {std::move(probes), {std::move(from_parts), bytes}};
  }

  [[nodiscard]] std::size_t reach() const override {
    return std::ranges::max(parts_, {}, &Statistic::reach)->reach();
  }

 private:
  std::vector<const Discriminator*> parts_;
};

Builder read(const Reading& reading) {
  constexpr std::size_t most_parts = 16;
  OptionReader& keys = reading.keys;
  keys.set_default("eigenvalue_cut", "0");
  const std::string text = keys.text("of");
  std::vector<std::string> labels;
  for (const std::string_view label : split(text, " \t,")) {
    labels.emplace_back(label);
    if (std::ranges::count(reading.labels, label) > 0) continue;
    keys.fault("of", fmt::format("no test is labelled {}. {}", excerpt(label),
                                 suggestion(label, reading.labels)));
  }
  if (keys.has("of") && (labels.empty() || labels.size() > most_parts)) {
    keys.fault("of", fmt::format("a sum has from 1 to {} parts. List their labels.", most_parts));
  }
  return [labels](const Workshop& workshop) { return std::make_unique<Sum>(workshop, labels); };
}

}  // namespace

Family sum_family() {
  return {"sum",
          "the sum of other tests' subspaces; its eigenvalue_cut is 0 by default",
          {{"of", "", "the labels of those tests"}},
          read};
}

}  // namespace gwchi2

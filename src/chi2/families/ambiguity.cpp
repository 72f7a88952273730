#include <fmt/format.h>

#include <mutex>

#include "chi2/family.hpp"
#include "search/neighbours.hpp"

namespace gwchi2 {
namespace {

/// The probes are the templates that best match the trigger's, so the test asks whether the SNR
/// falls off around the trigger as the ambiguity function does. Dhurandhar et al. (2017), Sec. V.
class Ambiguity : public Discriminator {
 public:
  Ambiguity(const Workshop& workshop, std::size_t neighbours)
      : Discriminator(workshop.bank, workshop.options), neighbours_(neighbours), finder_(bank()) {
    if (bank().size() == 1) {
      throw KeyError("neighbours",
                     "the bank has a single template, so there are none. Use a larger bank, or "
                     "another family.");
    }
    if (bank().size() <= neighbours) {
      workshop.warn(fmt::format("asks for {} neighbours, but the bank has only {} other templates.",
                                neighbours, bank().size() - 1));
    }
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    const std::vector<std::size_t> neighbours = neighbours_of(h);
    Probes probes;
    for (const std::size_t index : neighbours) probes.vectors.push_back(bank().at(index).vector());

    const auto from_bank = [this, neighbours](const Vector& /*h*/, const Vector& x) {
      Correlations values;
      for (const std::size_t index : neighbours)
        values.push_back(dot(x, bank().at(index).vector()));
      return values;
    };
    return {std::move(probes), {from_bank}};
  }

 private:
  [[nodiscard]] std::vector<std::size_t> neighbours_of(const Template& h) const {
    const std::scoped_lock lock(finder_mutex_);
    std::vector<std::size_t> indices;
    for (const Neighbour& found : finder_.nearest(bank().row(h.index()), neighbours_ + 1)) {
      if (found.index != h.index() && indices.size() < neighbours_) indices.push_back(found.index);
    }
    return indices;
  }

  std::size_t neighbours_;
  mutable std::mutex finder_mutex_;
  mutable NeighbourFinder finder_;
};

Builder read(OptionReader& reader) {
  const auto neighbours = static_cast<std::size_t>(reader.integer("neighbours", 1, 512));
  return
      [=](const Workshop& workshop) { return std::make_unique<Ambiguity>(workshop, neighbours); };
}

}  // namespace

Family ambiguity_family() {
  return {"ambiguity",
          "the paper's test: do nearby templates ring as they would for a signal?",
          {{"neighbours", "14", "how many of the best-matching templates to use"}},
          read};
}

}  // namespace gwchi2

#include <mutex>

#include "bank/neighbours.hpp"
#include "chi2/family.hpp"
#include "chi2/probes/template_probes.hpp"

namespace gwchi2 {
namespace {

struct Settings {
  std::size_t neighbours;
  std::vector<double> lags_s;  ///< if empty, each neighbour is at the lag of its best overlap
  Probes::Phases phases;
};

/// The probes are the templates that best match the trigger's, so the test asks whether the SNR
/// falls off around the trigger as the ambiguity function does. Dhurandhar et al. (2017), Sec. V.
class Ambiguity : public Discriminator {
 public:
  Ambiguity(const BuildContext& context, Settings settings)
      : Discriminator(context.bank, context.options),
        settings_(std::move(settings)),
        finder_(bank()) {
    if (bank().size() == 1) {
      throw KeyError("neighbours",
                     "the bank has a single template, so there are none. Use a larger bank, or "
                     "another family.");
    }
    if (bank().size() <= settings_.neighbours) {
      context.keys.warn("asks for {} neighbours, but the bank has only {} other templates.",
                        settings_.neighbours, bank().size() - 1);
    }
    for (const double lag_s : settings_.lags_s)
      require_lag_in_segment(bank().space(), "lags_s", lag_s);
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    std::vector<TemplateProbe> places;
    for (const Neighbour& neighbour : neighbours_of(h)) {
      if (settings_.lags_s.empty()) places.push_back({neighbour.index, neighbour.match.lag_s});
      for (const double lag_s : settings_.lags_s) places.push_back({neighbour.index, lag_s});
    }
    return probe_with_templates(bank(), h, std::move(places), settings_.phases);
  }

 private:
  [[nodiscard]] std::vector<Neighbour> neighbours_of(const Template& h) const {
    const std::scoped_lock lock(finder_mutex_);
    return finder_.around(h.index(), settings_.neighbours);
  }

  Settings settings_;
  mutable std::mutex finder_mutex_;
  mutable NeighbourFinder finder_;
};

Builder read(const ParseContext& parse) {
  OptionReader& keys = parse.keys;
  Settings settings{static_cast<std::size_t>(keys.integer("neighbours", 1, max_template_probes)),
                    {},
                    read_phases(keys)};
  if (!same_ignoring_case(keys.text("lags_s"), "best"))
    settings.lags_s = keys.numbers("lags_s", {-1e5, 1e5});
  limit_probes(keys, "lags_s", settings.neighbours, settings.lags_s.size());
  parse.memory = {.bytes_per_template = sizeof(double) + sizeof(std::size_t),  // in its finder
                  .working_templates = static_cast<double>(
                      settings.neighbours * std::max<std::size_t>(settings.lags_s.size(), 1))};
  return
      [=](const BuildContext& context) { return std::make_unique<Ambiguity>(context, settings); };
}

}  // namespace

Family ambiguity_family() {
  return {.name = "ambiguity",
          .help = "the paper's test: do nearby templates ring as they would for a signal?",
          .options = {{"neighbours", "14", "how many of the best-matching templates to use"},
                      {"lags_s", "0",
                       "a list of times after the trigger, or best for each one's best overlap"},
                      phases_option},
          .read = read,
          .coherent_by_default = true};
}

}  // namespace gwchi2

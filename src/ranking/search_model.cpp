#include "ranking/search_model.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "chi2/family.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view no_glitches = "none";

std::vector<std::string> read_glitch_names(OptionReader& keys, const CampaignModel& campaign) {
  const std::vector<std::string_view> own = names_of(campaign.own.glitches);
  keys.set_default("glitches", own.empty() ? no_glitches : fmt::to_string(fmt::join(own, " ")));
  const std::string text = keys.text("glitches");
  const auto is_known = [&](std::string_view name) {
    return std::ranges::count(campaign.glitches, name) > 0;
  };
  if (text == no_glitches && !is_known(text)) return {};
  // A name may itself hold blanks or commas.
  if (text == fmt::to_string(fmt::join(own, " "))) return {own.begin(), own.end()};
  if (is_known(text)) return {text};

  std::vector<std::string> names;
  for (const std::string_view name : split(text, " \t,")) {
    if (!is_known(name)) {
      keys.fault("glitches", "no population of glitches is named {}. {}", excerpt(name),
                 campaign.glitches.empty() ? "Add one." : suggestion(name, campaign.glitches));
    } else if (std::ranges::count(names, name) > 0) {
      keys.fault("glitches", "it names {} twice. Name it once.", excerpt(name));
    }
    names.emplace_back(name);
  }
  return names;
}

/// Empty after a fault.
std::vector<double> read_glitch_rates(OptionReader& keys, const std::vector<std::string>& names,
                                      const SearchModel& own) {
  if (!keys.has("rates_per_hour")) {
    std::vector<double> rates;
    for (const std::string& name : names) {
      const auto found = std::ranges::find(own.glitches, name, &SearchModel::Glitches::name);
      if (found != own.glitches.end()) {
        rates.push_back(found->rate_per_hour);
      } else if (keys.ok()) {
        keys.fault("glitches", "{} has no rate. Set its rate_per_hour, or rates_per_hour here.",
                   excerpt(name));
      }
    }
    if (names.empty() || rates.size() < names.size()) return {};
    keys.set_default("rates_per_hour", fmt::to_string(fmt::join(rates, " ")));
  }
  std::vector<double> rates = keys.numbers("rates_per_hour", {1e-300, 1e6});
  if (rates.size() == names.size() || rates.empty()) return rates;
  keys.fault("rates_per_hour", "glitches names {}. Give one rate for each, in that order.",
             counted(names.size(), "population"));
  return {};
}

}  // namespace

Options search_model_options() {
  return {{"signals", "", "the population of signals; by default that of [sensitivity]",
           Option::Role::verbatim},
          {"glitches", "", "the populations of glitches, or none; by default all that have a rate",
           Option::Role::verbatim},
          {"rates_per_hour", "", "how often each of those occurs; by default its own rate"}};
}

SearchModel read_search_model(OptionReader& keys, const CampaignModel& campaign) {
  SearchModel model;
  if (campaign.signals.empty()) {
    keys.section_fault("is made for the campaign's signals. Add a population of kind = cbc.");
  } else {
    keys.set_default("signals", campaign.own.signals);
    model.signals = read_population_name(keys, "signals", "kind cbc", campaign.signals);
  }
  const std::vector<std::string> names = read_glitch_names(keys, campaign);
  const std::vector<double> rates = read_glitch_rates(keys, names, campaign.own);
  for (std::size_t i = 0; i < rates.size(); ++i) model.glitches.push_back({names[i], rates[i]});
  return model;
}

}  // namespace gwchi2

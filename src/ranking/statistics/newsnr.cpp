#include "ranking/newsnr.hpp"

#include <algorithm>

#include "ranking/production.hpp"

namespace gwchi2 {
namespace {

std::size_t read_reweighting_test(OptionReader& keys, RankingContext& context) {
  if (!keys.has("of")) return production_power_test(context);
  const std::string label = keys.text("of");
  const std::vector<std::string_view>& labels = context.test_labels();
  const auto found = std::ranges::find(labels, label);
  if (found == labels.end()) {
    keys.fault("of", "no test has that label. {}",
               labels.empty() ? "Add a [chi2.LABEL] section, or remove this key for PyCBC's test."
                              : suggestion(label, labels));
  }
  return static_cast<std::size_t>(found - labels.begin());
}

Ranking read_newsnr(OptionReader& keys, RankingContext& context) {
  return {
      .value = [test = read_reweighting_test(keys, context)](
                   RankedTrigger& trigger) { return newsnr(trigger.snr(), trigger.chi2(test)); },
      .is_at_most_snr = true};
}

}  // namespace

RankingKind newsnr_ranking() {
  return {"newsnr",
          "the SNR, reweighted by one test",
          {{"of", "", "that test's label; without it, the power chi^2 of PyCBC's searches",
            Option::Role::verbatim}},
          read_newsnr};
}

}  // namespace gwchi2

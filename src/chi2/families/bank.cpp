#include <algorithm>
#include <cmath>

#include "chi2/family.hpp"
#include "chi2/probes/template_probes.hpp"

namespace gwchi2 {
namespace {

/// For each of `count` even steps from the least tau0 to the greatest, the nearest unused template.
std::vector<TemplateProbe> spread_through(const Bank& bank, std::size_t count) {
  std::vector<double> tau0_s;
  for (const BankRow& row : bank.rows())
    tau0_s.push_back(row.binary.tau0_s(bank.space().grid().f_low_hz));
  const Interval range{std::ranges::min(tau0_s), std::ranges::max(tau0_s)};

  std::vector<std::size_t> left(bank.by_chirp_time().begin(), bank.by_chirp_time().end());
  std::vector<TemplateProbe> chosen;
  for (std::size_t step = 0; step < count; ++step) {
    const double wanted_s =
        range.at(count == 1 ? 0.5 : static_cast<double>(step) / static_cast<double>(count - 1));
    const auto nearest = std::ranges::min_element(
        left, {}, [&](std::size_t index) { return std::abs(tau0_s[index] - wanted_s); });
    chosen.push_back({*nearest, 0});
    left.erase(nearest);
  }
  return chosen;
}

/// The probes are a fixed few templates from all over the bank. A glitch rings many of them, and a
/// signal only as their overlaps with its template predict.
class BankVeto : public Discriminator {
 public:
  BankVeto(const BuildContext& context, std::size_t count)
      : Discriminator(context.bank, context.options),
        places_(spread_through(bank(), std::min(count, bank().size()))) {
    if (bank().size() == 1) {
      throw KeyError("templates",
                     "the bank has a single template, so there is no other to probe with. Use a "
                     "larger bank, or another family.");
    }
    if (bank().size() < count)
      context.keys.warn("asks for {} templates, but the bank has only {}.", count, bank().size());
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    return probe_with_templates(bank(), h, places_, Probes::Phases::both);
  }

 private:
  std::vector<TemplateProbe> places_;
};

Builder read(const ParseContext& parse) {
  const auto count =
      static_cast<std::size_t>(parse.keys.integer("templates", 1, max_template_probes));
  parse.memory.working_templates = static_cast<double>(count);
  return
      [count](const BuildContext& context) { return std::make_unique<BankVeto>(context, count); };
}

Builder read_pycbc(const ParseContext& parse) {
  constexpr double max_overlap = 0.99;
  return as_sum_of_residuals(read(parse), max_overlap);
}

}  // namespace

Family bank_family() {
  return {"bank",
          "do templates from all over the bank ring as they would for a signal?",
          {{"templates", "14", "how many to use, spread evenly in tau0"}},
          read,
          read_pycbc};
}

}  // namespace gwchi2

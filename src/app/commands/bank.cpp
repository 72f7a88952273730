#include <algorithm>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "bank/neighbours.hpp"
#include "io/input/bank_file.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t signals = 1000;

std::string coverage_text(const CampaignSpec& spec) {
  const Bank bank(spec.data.space, *spec.bank.approximant, spec.bank.table.rows);
  std::vector<Binary> binaries;
  binaries.reserve(signals);
  for (std::size_t i = 0; i < signals; ++i)
    binaries.push_back(spec.bank.region.draw({spec.seed, "fitting factors", i}));
  std::vector<double> factors = fitting_factors(bank, binaries);
  std::ranges::sort(factors);
  const auto covered = factors.end() - std::ranges::lower_bound(factors, spec.bank.minimal_match);
  return fmt::format(
      "{} templates.\nFitting factors of {} random signals in range: least {:.4f}, 1st percentile "
      "{:.4f}, median {:.4f}.\n{:.1f}% reach the minimal match of {}.\n",
      bank.size(), signals, factors.front(), factors[signals / 100], factors[signals / 2],
      100.0 * static_cast<double>(covered) / signals, spec.bank.minimal_match);
}

void bank(const Invocation& invocation) {
  const World& world = invocation.world();
  CampaignSpec spec = Setup::read(invocation).spec;
  const Output output = invocation.require_output();

  agree_on_simd(world);
  place_templates(world, spec.bank, spec.data.space, invocation.work());
  output.write_on_root([&](const std::filesystem::path& draft) {
    write_bank_file(draft, spec.bank.table, spec.bank.approximant->name, spec.bank.minimal_match);
  });
  world.on_root([&] { print_out("{}", coverage_text(spec)); });
}

}  // namespace

Command bank_command() {
  return {
      {"bank",
       "Places the config's bank, writes it in PyCBC's layout, and reports its fitting factors.",
       "CONFIG",
       {output_flag, force_flag}},
      bank,
      Command::Runs::on_all_ranks};
}

}  // namespace gwchi2

#include <fmt/format.h>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "io/output/ambiguity_file.hpp"

namespace gwchi2 {
namespace {

struct Request {
  Config config;
  CampaignSpec campaign;
  AmbiguitySpec study;
  std::vector<std::string> remarks;
  StoredInputs functions;
};

Request read_request(const Invocation& invocation) {
  Faults faults;
  Config config = read_config(invocation, faults);
  AmbiguitySpec study = read_ambiguity(config.section("ambiguity"), faults);
  InputStore files(faults);
  CampaignSpec campaign = read_spec(config, files, faults, BankChecks::left_to_caller);
  if (campaign.data.network) refuse_unknown_sections(config, faults, Networks::refused);
  // Templates may outlast the segment, which only sets the step in frequency.
  finish_without_segment(config.section("bank"), campaign.bank, campaign.data.space,
                         campaign.data.detector, files, faults);
  faults.throw_if_any();
  return {std::move(config), std::move(campaign), std::move(study), faults.remarks(),
          functions_among(files.inputs())};
}

AmbiguityPlan make_plan(const Bank& bank, Request& request) {
  Faults faults;
  OptionReader reader(request.config.section("ambiguity"), ambiguity_options(), faults);
  std::optional<AmbiguityPlan> plan;
  reader.attempt("template", [&] { plan.emplace(bank, request.study); });
  faults.throw_if_any();
  return std::move(plan).value();
}

std::string study_text(const Campaign& campaign, const NearbyWaveforms& nearby,
                       const AmbiguityStudy& study) {
  std::vector<std::vector<std::string>> rows{{"test", "dof", "glitch chi^2"}};
  for (std::size_t test = 0; test < study.responses.size(); ++test) {
    const auto& tests = campaign.spec().tests;
    rows.push_back({test < tests.size() ? "chi2." + tests[test].label() : "probes",
                    fmt::to_string(study.responses[test].dof),
                    fmt::format("{:.1f}", study.responses[test].glitch)});
  }
  const std::size_t index = nearby.centre().index();
  return fmt::format("Template {} ({}) has tau0 = {:.5g} s and tau3 = {:.5g} s.\n{}", index,
                     campaign.bank().row(index).binary.text(), nearby.tau0_s(), nearby.tau3_s(),
                     table_text(rows));
}

void ambiguity(const Invocation& invocation) {
  const World& world = invocation.world();
  Request request = world.together([&] { return read_request(invocation); });
  say(world, request.remarks);
  const Output output = invocation.require_output();

  agree_on_simd(world);
  const auto campaign = build_campaign(world, std::move(request.campaign), invocation.work());
  std::string summary;
  output.write_on_root([&](const std::filesystem::path& draft) {
    AmbiguityPlan plan = make_plan(campaign->bank(), request);
    constexpr double harmless_share = 1e-3;
    if (plan.glitch_wrapped_share > harmless_share) {
      say(world,
          "Warning: {:.2g}% of the power in the glitch's filter output wraps around the segment, "
          "which distorts its match and chi^2. Raise data.duration_s.",
          100 * plan.glitch_wrapped_share);
    }
    const AmbiguityStudy study(*campaign, request.study, plan);
    write_ambiguity_file(draft, request.config.text(), request.functions, *campaign, plan, study);
    summary = study_text(*campaign, plan.nearby, study);
  });
  print_out("{}", summary);
}

}  // namespace

Command ambiguity_command() {
  return {{"ambiguity",
           "Maps one template's ambiguity functions, and the chi^2 of glitch and mismatch.\n"
           "The config's [ambiguity] section is optional; gwchi2 list gives its keys.",
           "CONFIG",
           {output_flag, force_flag}},
          ambiguity,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2

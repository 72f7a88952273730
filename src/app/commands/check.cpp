#include <fmt/ranges.h>

#include "app/console.hpp"
#include "app/estimate/campaign_cost.hpp"
#include "app/estimate/search_cost.hpp"
#include "campaign/ambiguity_spec.hpp"
#include "core/phase.hpp"
#include "numeric/simd/simd.hpp"
#include "parallel/memory.hpp"

namespace gwchi2 {
namespace {

using TextRows = std::vector<std::vector<std::string>>;

/// The CPU time after which it starts nothing more. What is under way then ends within 10 s.
constexpr double check_cpu_s = 7.5;
constexpr double sampled_strain_s = 512;

std::string grid_text(const Grid& grid) {
  return fmt::format("{} s at {} Hz, band {} to {} Hz", grid.duration_s, grid.sample_rate_hz,
                     grid.f_low_hz, grid.f_high_hz);
}

std::string bank_text(const BankSpec& bank, std::size_t templates, bool is_whole) {
  return fmt::format("{}{} {} templates", is_whole ? "" : "about ", templates,
                     bank.approximant->name);
}

void add_statistics(const std::vector<TestSpec>& specs, const Rankings& ranked, TextRows& rows) {
  std::vector<std::string> tests(specs.size());
  std::ranges::transform(specs, tests.begin(), [](const TestSpec& test) {
    return fmt::format("{} ({})", test.label(), test.family);
  });
  rows.push_back({"tests", tests.empty() ? "none" : fmt::to_string(fmt::join(tests, ", "))});
  if (ranked.all.empty()) return;
  std::vector<std::string> rankings(ranked.all.size());
  std::ranges::transform(ranked.all, rankings.begin(), [](const RankingSpec& one) {
    return fmt::format("{} ({})", one.name, one.statistic);
  });
  rows.push_back({"rankings", fmt::to_string(fmt::join(rankings, ", "))});
}

std::string setting_text(const CampaignSpec& spec, const CampaignCost& found) {
  TextRows rows{{"data", grid_text(spec.data.space.grid())},
                {"bank", bank_text(spec.bank, found.templates, found.is_bank_whole)},
                {"search", fmt::format("{} engine with {}, {} trigger times, threshold {}",
                                       spec.search.engine->name, simd_target(),
                                       spec.search.window.size(), spec.search.snr_threshold)}};
  add_statistics(spec.tests, spec.rankings, rows);
  if (spec.coincidence) {
    rows.push_back({"network", fmt::format("{}, ranked in coincidence",
                                           fmt::join(spec.data.network->names(), ", "))});
  } else if (spec.data.network) {
    const std::size_t points = spec.search.sky_points;
    rows.push_back(
        {"network", fmt::format("{}, searched {}", fmt::join(spec.data.network->names(), ", "),
                                points == 0 ? "at each trial's own sky position"
                                            : fmt::format("over {} sky points", points))});
  }
  return table_text(rows);
}

std::string populations_text(const CampaignSpec& spec, const CampaignCost& found) {
  TextRows table{{"population", "kind", "trials", "CPU ms a trial"}};
  for (std::size_t index = 0; index < spec.populations.size(); ++index) {
    const Population& population = spec.populations[index];
    const double each_ms = 1e3 * found.trial_cpu_s[index];
    table.push_back(
        {population.name(), std::string(population.kind->name),
         fmt::format("{}{}", population.half_width ? "at most " : "", population.count),
         each_ms < 999 ? fmt::format("{:.3g}", each_ms) : fmt::format("{:.0f}", each_ms)});
  }
  return table_text(table);
}

/// The cost of starting and of reading the input, which has just ended. A campaign stores its
/// strain at `rate_hz`, in single precision.
Cost reading_cost(const StrainSample& sample, double rate_hz = 0) {
  Cost cost{.parts = {{"starting, and reading the config", process_cpu_s()}}};
  if (sample.sources.empty()) return cost;
  Cost::Part strain{"reading the strain", 0};
  double read_s = 0;
  double whole_s = 0;
  for (const StrainSample::Source& source : sample.sources) {
    cost.parts.front().cpu_s -= source.cpu_s;
    strain.cpu_s += source.cpu_s * source.scale();
    read_s += source.read_s;
    whole_s += source.whole_s;
    // Conditioning holds its series in double precision, and then copies of the stored bytes.
    const double read_bytes =
        std::min(static_cast<double>(source.digest_bytes), sizeof(float) * rate_hz * source.read_s);
    const double unread_bytes = read_bytes * (source.scale() - 1);
    cost.result_bytes += unread_bytes;
    cost.memory_bytes += 5 * unread_bytes;
  }
  if (read_s < whole_s) {
    strain.sample = fmt::format("the first {:.0f} of {:.0f} s", read_s, whole_s);
    cost.notes.emplace_back("A gap or a fault in the rest of the strain shows only in the run.");
  }
  cost.parts.push_back(strain);
  return cost;
}

/// Calls check() with a sample of the strain. The start of the strain may have too little of what
/// the config needs, so a fault that speaks of strain is looked for again in all of it.
void with_sampled_strain(const World& world, const std::function<void(StrainSample&)>& check) {
  StrainSample sample{sampled_strain_s};
  try {
    return check(sample);
  } catch (const InputError& error) {
    const bool is_cut =
        world.any(std::ranges::any_of(sample.sources, &StrainSample::Source::is_cut));
    if (!is_cut || std::string_view(error.what()).find("strain") == std::string_view::npos) throw;
  }
  say(world, "The start of the strain does not suit the config, so all of it is read.");
  sample = {INFINITY};
  check(sample);
}

void check_campaign(const Invocation& invocation, StrainSample& sample) {
  const World& world = invocation.world();
  const Setup setup = Setup::read(invocation, {}, Volumes::measured, &sample);
  world.together([&] { setup.require_populations(); });
  agree_on_simd(world);
  require_memory(world, setup.spec);
  world.on_root([&] {
    Rehearsal rehearsal(std::max(check_cpu_s, thread_cpu_s() + check_cpu_s / 2));
    const CampaignCost found = campaign_cost(
        setup, reading_cost(sample, setup.spec.data.space.grid().sample_rate_hz), rehearsal);
    say(world, found.remarks);
    print_out("{} is valid.\n\n{}\n{}\n{}", invocation.operand(), setting_text(setup.spec, found),
              populations_text(setup.spec, found), found.cost.text());
  });
}

void check_search(const Invocation& invocation, StrainSample& sample) {
  Faults faults;
  InputStore files(faults);
  Config config = read_config(invocation, faults);
  CountedWork alone;
  const auto open = [&](const StrainFiles& named) {
    const double start_s = thread_cpu_s();
    auto source = open_strain(named, alone, &sample);
    sample.sources.back().cpu_s = 2 * (thread_cpu_s() - start_s);  // a search also hashes it
    return source;
  };
  SearchSpecs specs = read_search_specs(config, strain_paths(invocation), open, files, faults);

  TextRows rows;
  for (const StrainSearchSpec& spec : specs.detectors)
    rows.push_back({"segments", spec.labelled(grid_text(spec.grid))});
  const StrainSearchSpec& first = specs.detectors.front();
  const BankSpec bank{first.bank.approximant};
  const std::string search =
      fmt::format("{} engine with {}, threshold {}", first.search.engine->name, simd_target(),
                  first.search.snr_threshold);
  Rehearsal rehearsal(std::max(check_cpu_s, thread_cpu_s() + check_cpu_s / 2));
  const SearchCost found =
      search_cost(specs, config, sample, reading_cost(sample), rehearsal, faults);
  rows.push_back({"bank", bank_text(bank, found.templates, found.is_bank_whole)});
  rows.push_back({"search", search});
  add_statistics(first.tests, first.rankings, rows);
  say(invocation.world(), faults.remarks());
  print_out("{} is valid for a search of that strain.\n\n{}\n{}", invocation.operand(),
            table_text(rows), found.cost.text());
}

enum class Purpose : std::uint8_t { campaign, search, ambiguity };

Purpose purpose_of(const Config& config) {
  const auto has = [&](std::string_view kind) {
    return std::ranges::count(config.sections(), kind, &Section::kind) > 0;
  };
  if (has("ambiguity") && !has("population")) return Purpose::ambiguity;
  // A campaign has a duration and some noise. A search takes both from its strain.
  const auto describes_noise = [](const Section& section) {
    if (section.kind == "bank" || section.kind == "chi2" || section.kind == "ranking") return false;
    return std::ranges::any_of(
        std::array{"duration_s", "noise_curve", "asd_file", "psd_file", "file"},
        [&](const char* key) { return section.find(key) != nullptr; });
  };
  const bool is_search = has("data") && std::ranges::none_of(config.sections(), describes_noise);
  return is_search ? Purpose::search : Purpose::campaign;
}

void check_ambiguity(const Invocation& invocation) {
  Faults faults;
  InputStore files(faults);
  Config config = read_config(invocation, faults);
  std::ignore = read_ambiguity(config.section("ambiguity"), faults);
  CampaignSpec spec = read_spec(config, files, faults, BankChecks::left_to_caller);
  finish_without_segment(config.section("bank"), spec.bank, spec.data.space, spec.data.detector,
                         files, faults);
  faults.throw_if_any();
  say(invocation.world(), faults.remarks());
  print_out("{} has no trials to run. Its keys are valid for gwchi2 ambiguity.\n",
            invocation.operand());
}

/// Finds the faults that a search reports before it opens its strain.
void check_search_keys(const Invocation& invocation) {
  struct NoStrain : std::exception {};
  Faults faults;
  InputStore files(faults);
  Config config = read_config(invocation, faults);
  std::erase_if(config.sections(), [](const Section& one) { return one.kind == "detector"; });
  const auto open = [](const StrainFiles& /*named*/) -> std::unique_ptr<StrainSource> {
    throw NoStrain();
  };
  try {
    std::ignore = read_search_specs(config, {}, open, files, faults);
  } catch (const NoStrain&) {
    const StrainSpec strain = read_strain(config.section("strain"), files, faults);
    const ConfigContext context{nullptr, strain, files};
    std::ignore = read_tests(config, context, faults);
    std::ignore = read_rankings(config, context, nullptr, faults);
  }
  faults.throw_if_any();
  say(invocation.world(), faults.remarks());
  print_out(
      "{} has no data.duration_s and no noise curve, so it is for gwchi2 search. Its data, bank, "
      "search, tests and rankings are valid, as far as can be told without strain.\n"
      "Add --strain FILE... to check the rest, and for its time, memory and disk.\n",
      invocation.operand());
}

void check(const Invocation& invocation) {
  const World& world = invocation.world();
  if (invocation.arguments().has("strain")) {
    agree_on_simd(world);
    return with_sampled_strain(world, [&](StrainSample& sample) {
      world.on_root([&] { check_search(invocation, sample); });
    });
  }
  const Purpose purpose = world.from_root([&] {
    Faults reported_later;
    return purpose_of(read_config(invocation, reported_later));
  });
  if (purpose == Purpose::search) return world.on_root([&] { check_search_keys(invocation); });
  if (purpose == Purpose::ambiguity) return world.on_root([&] { check_ambiguity(invocation); });
  with_sampled_strain(world, [&](StrainSample& sample) { check_campaign(invocation, sample); });
}

}  // namespace

Command check_command() {
  return {
      {"check",
       "Reports every fault in a config, or else its plan, time, memory and disk.\n"
       "It answers within about 10 s, from a sample of the work, and says what it sampled.",
       "CONFIG",
       {{"strain", "FILE...", "check it for gwchi2 search of this strain, and not as a campaign"}}},
      check,
      Command::Runs::on_all_ranks};
}

}  // namespace gwchi2

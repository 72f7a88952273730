#include "io/input/ranking_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/hdf5/hdf5_input.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/fibre_file.hpp"
#include "io/input/tuned_file_checks.hpp"
#include "io/sha256.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {
namespace {

using tuned_file::read_sized;
using tuned_file::require;

/// In the order of LogOdds::Input.
std::vector<std::string> formula_input_names() {
  std::vector<std::string> names{"one", "snr", "production", "power", "tiles"};
  static_assert(LogOdds::first_fibre == 5);
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j)
    names.push_back(fmt::format("fibre_{}", j));
  return names;
}

std::vector<double> read_coefficients(const hdf5::Group& group, const std::string& name,
                                      const hdf5::Shape& shape) {
  constexpr double limit = 1e100;  // so that no term can overflow
  std::vector<double> values = read_sized<double>(group, name, shape);
  for (const double value : values) {
    require(std::abs(value) <= limit, "its {} holds {}, where each must be finite and within {}",
            name, value, limit);
  }
  return values;
}

double read_within(const hdf5::Group& group, const std::string& name, Interval allowed) {
  const double value = group.number(name);
  require(allowed.contains(value), "its {} is {}, and must be from {} to {}", name, value,
          allowed.low, allowed.high);
  return value;
}

void read_formulas(const hdf5::Group& group, LearntRanking& ranking) {
  const std::size_t groups = ranking.fibres[0].spectra.size();
  const std::vector<std::string> names = formula_input_names();
  const std::vector<std::string> found = group.dataset("terms").texts("inputs");
  require(found == names, "its formulas take the inputs {}, and this release's take {}",
          excerpt(fmt::to_string(fmt::join(found, " "))), fmt::join(names, " "));
  const std::vector<double> terms =
      read_coefficients(group, "terms", {groups, LogOdds::term_count, LogOdds::input_count});
  auto next = terms.begin();
  for (const double rescue : read_coefficients(group, "rescue", {groups})) {
    LogOdds formula{.terms = {}, .rescue = rescue};
    for (LogOdds::Inputs& term : formula.terms) {
      for (double& coefficient : term) coefficient = *next++;
    }
    for (std::size_t input = LogOdds::production; input < LogOdds::input_count; ++input) {
      require(formula.terms[0][input] == 0,
              "the first term of its group {} depends on {}, and that term is Gaussian noise, "
              "which may depend only on the SNR",
              ranking.formulas.size(), names[input]);
    }
    ranking.formulas.push_back(formula);
  }
  ranking.own_min_production = read_within(group, "min_production", {0, 1e6});
  ranking.own_eigenvalue_cut = read_within(group, "eigenvalue_cut", {0, 0.999});
}

void write_formulas(const ArrayWriter& group, const LearntRanking& ranking) {
  std::vector<double> terms;
  for (const LogOdds& formula : ranking.formulas) {
    for (const LogOdds::Inputs& term : formula.terms)
      std::ranges::copy(term, std::back_inserter(terms));
  }
  group
      .write({"terms", "1", "the formulas' coefficients, by group, term and input"}, terms,
             {ranking.formulas.size(), LogOdds::term_count, LogOdds::input_count})
      .set("inputs", formula_input_names());
  group.write_each({"rescue", "1", "what each group takes from production's squared ranking / 2"},
                   ranking.formulas, [](const LogOdds& one) { return one.rescue; });
  group.group().set("min_production", ranking.own_min_production);
  group.group().set("eigenvalue_cut", ranking.own_eigenvalue_cut);
}

std::vector<double> read_rates(const hdf5::Group& group, const std::string& name) {
  constexpr std::uint64_t max_count = 1 << 16;
  const std::uint64_t count = group.dataset(name).size();
  require(count <= max_count, "it has over {} {}, which is the limit", max_count, name);
  return read_coefficients(group, name, {count});
}

TrainingRecord read_training(const hdf5::Group& group) {
  TrainingRecord record{.seed = read_sized<std::uint64_t>(group, "seed", {1}).front(),
                        .snr_threshold = read_within(group, "snr_threshold", {0, 1e6})};
  record.goal.model.signals = group.text("signals");
  record.goal.false_alarms_per_year = read_rates(group, "false_alarms_per_year");
  if (group.has_attribute("trials"))
    record.goal.trials = static_cast<std::uint64_t>(read_within(group, "trials", {0, 1e15}));
  if (!group.has_attribute("glitches")) return record;
  const std::vector<std::string> names = group.texts("glitches");
  const std::vector<double> rates = read_coefficients(group, "rates_per_hour", {names.size()});
  for (std::size_t i = 0; i < names.size(); ++i)
    record.goal.model.glitches.push_back({names[i], rates[i]});
  return record;
}

void write_training(const ArrayWriter& group, const TrainingRecord& record) {
  const auto& [model, false_alarms_per_year, trials] = record.goal;
  group.group().set("snr_threshold", record.snr_threshold);
  group.group().set("signals", model.signals);
  if (trials) group.group().set("trials", static_cast<std::int64_t>(*trials));
  group.write({"seed", "1", "the campaign's seed"}, std::vector{record.seed});
  group.write({"false_alarms_per_year", "1/yr", "the rates that it was trained for"},
              false_alarms_per_year);
  if (model.glitches.empty()) return;
  const std::vector<std::string_view> names = names_of(model.glitches);
  group.group().set("glitches", std::vector<std::string>(names.begin(), names.end()));
  group.write_each({"rates_per_hour", "1/h", "the rate of each population of glitches"},
                   model.glitches, [](const auto& one) { return one.rate_per_hour; });
}

void read_all_fibres(const hdf5::Group& root, LearntRanking& ranking) {
  const BankTable bank = read_bank_columns(root);
  require(bank.approximants.size() == 1, "it does not name one approximant");
  const hdf5::Group all = root.group("fibres");
  require(all.names().size() == LogOdds::fibre_count, "it has {}, and this release takes {}",
          counted(all.names().size(), "fibre"), LogOdds::fibre_count);
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
    ranking.fibres[j] = read_fibres(all.group(fmt::to_string(j)), bank.approximants[0], bank.rows);
    require(to_message(ranking.fibres[j].groups) == to_message(ranking.fibres[0].groups),
            "its fibres 0 and {} group the templates differently", j);
  }
}

}  // namespace

LearntRanking parse_ranking(std::string_view bytes) {
  if (!is_hdf5(bytes)) refuse_as(kind_of_file(bytes), "a file that gwchi2 tune --ranking wrote");
  return read_hdf5_input(bytes, [](const hdf5::Group& root) {
    if (!ranking_format.is_of(root) && root.has_group("fibres")) {
      throw InputError(
          "it holds the fibres of a test, and no ranking. Give it to a [chi2.LABEL] with family = "
          "tuned, or save a ranking with gwchi2 tune --ranking.");
    }
    ranking_format.require_of(root, "tune --ranking");
    LearntRanking ranking;
    read_all_fibres(root, ranking);
    read_formulas(root.group("ranking"), ranking);
    ranking.training = read_training(root.group("ranking").group("training"));
    return ranking;
  });
}

std::string ranking_file_bytes(const LearntRanking& ranking, const TemplateHashes& hashes) {
  const ArrayWriter root(hdf5::Group::create_in_memory());
  ranking_format.stamp(root.group());
  write_bank_for_pycbc(root, {ranking.fibres[0].rows, hashes}, ranking.fibres[0].approximant);
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j)
    write_fibres(root.within("fibres").within(fmt::to_string(j)), ranking.fibres[j]);
  write_formulas(root.within("ranking"), ranking);
  write_training(root.within("ranking").within("training"), ranking.training);
  return root.group().file_bytes();
}

bool is_trained_in_run(const RankingSpec& spec) {
  return spec.statistic == "learnt" && spec.section.find("file") == nullptr;
}

std::vector<std::string> trained_ranking_keys(const Rankings& rankings) {
  std::vector<std::string> keys;
  for (const RankingSpec& spec : rankings.all) {
    if (is_trained_in_run(spec)) keys.push_back(stored_ranking_key(spec.section));
  }
  return keys;
}

void keep_rankings(const Campaign& campaign, StoredInputs& inputs) {
  const std::vector<RankingSpec>& specs = campaign.spec().rankings.all;
  for (std::size_t index = 0; index < specs.size(); ++index) {
    const std::string key = stored_ranking_key(specs[index].section);
    if (!is_trained_in_run(specs[index]) || inputs.contains(key)) continue;
    StoredInput& kept = inputs[key];
    kept.bytes = ranking_file_bytes(*campaign.observatory().rankings()[index].learnt,
                                    campaign.spec().bank.table.hashes);
    kept.sha256 = sha256(kept.bytes);
  }
}

std::string ranking_digest(std::string_view bytes) {
  return sha256(to_message(parse_ranking(bytes)));
}

}  // namespace gwchi2

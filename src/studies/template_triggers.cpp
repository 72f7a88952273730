#include "studies/template_triggers.hpp"

#include "ranking/production.hpp"

namespace gwchi2 {
namespace {

using TriggerColumns = ColumnTable<TestedTrigger>;

void add_test(const std::string& value, const std::string& dof, std::size_t test,
              TriggerColumns& table) {
  table.add({{value}, "1", "chi^2, not reduced"},
            [test](const TestedTrigger& one) { return one.tester->measured_chi2(test).value; });
  table.add({{dof}, "1", "its degrees of freedom"},
            [test](const TestedTrigger& one) { return one.tester->measured_chi2(test).dof; });
}

/// The two tests of PyCBC's rankings: production's own if a ranking has them, so that PyCBC gives
/// the same value. Otherwise the config's first of each family.
void add_power_and_tiles(const StrainSearchSpec& spec, TriggerColumns& table) {
  const auto production = Production::among(spec.rankings.own_tests, spec.tests.size());
  const auto power = production ? production->power : first_of_family(spec.tests, "traditional");
  if (!power) {
    throw InputError(
        "--pycbc-output needs a test of family traditional, for its chisq. Add one to the config, "
        "or a ranking with statistic = newsnr-sgveto.");
  }
  table.add({{"chisq"}, "1", "the power chi^2, not reduced"},
            [=](const TestedTrigger& one) { return one.tester->measured_chi2(*power).value; });
  table.add({{"chisq_dof"}, "1", "its bins p, for 2 p - 2 degrees of freedom"},
            [=](const TestedTrigger& one) { return one.tester->chi2(*power).dof / 2 + 1; });

  const auto tiles = first_of_family(spec.tests, "sine-gaussian");
  if (!production && !tiles) return;
  table.add({{"sg_chisq"}, "1", "the sine-Gaussian chi^2, reduced; 1 where it does not count"},
            [=](const TestedTrigger& one) {
              const Chi2 chi2 = production ? production->counted_tiles(*one.tester)
                                           : one.tester->measured_chi2(*tiles);
              return chi2.dof == 0 ? 1 : chi2.value / chi2.dof;
            });
}

void add_pycbc_columns(const StrainSearchSpec& spec, TriggerColumns& table) {
  table.add({{"coa_phase"}, "rad", "the phase of the complex SNR"},
            [](const TestedTrigger& one) { return std::arg(one.trigger.z); });
  table.add({{"sigmasq"}, "1", "the template's squared SNR at 1 Mpc"},
            [](const TestedTrigger& one) { return one.sigma * one.sigma; });
  table.add({{"template_duration"}, "s", "the template's length"},
            [](const TestedTrigger& one) { return one.tester->duration_s(); });
  if (spec.has_psd_variation()) {
    table.add({{"psd_var_val"}, "1", "the noise's variance over that of the PSD"},
              [](const TestedTrigger& one) { return one.tester->psd_variation(); });
  }
  add_power_and_tiles(spec, table);
  if (const auto test = first_of_family(spec.tests, "bank"))
    add_test("bank_chisq", "bank_chisq_dof", *test, table);
  if (const auto test = first_of_family(spec.tests, "autocorrelation"))
    add_test("cont_chisq", "cont_chisq_dof", *test, table);
  add_test_columns(spec, table);
}

}  // namespace

std::optional<std::size_t> first_of_family(std::span<const TestSpec> specs,
                                           std::string_view family) {
  const auto found = std::ranges::find(specs, family, &TestSpec::family);
  return found == specs.end() ? std::nullopt : std::optional<std::size_t>(found - specs.begin());
}

// PyCBC's programs take every dataset for a column, and no group. So labels go into the names.
void add_ranking_columns(const StrainSearchSpec& spec, TriggerColumns& table) {
  for (std::size_t index = 0; index < spec.rankings.all.size(); ++index) {
    table.add({{"ranking_" + spec.rankings.all[index].name}, "1", "its value under that ranking"},
              [index](const TestedTrigger& one) { return one.tester->ranking(index); });
  }
}

void add_test_columns(const StrainSearchSpec& spec, TriggerColumns& table) {
  for (std::size_t test = 0; test < spec.tests.size(); ++test) {
    const std::string& label = spec.tests[test].label();
    add_test("chi2_value_" + label, "chi2_dof_" + label, test, table);
  }
}

TemplateTriggerLayout::TemplateTriggerLayout(const StrainSearchSpec& spec, Kept kept) {
  add({{"end_time"}, "s", "the GPS time"}, &TestedTrigger::gps);
  add({{"snr"}, "1", "the SNR"}, [](const TestedTrigger& one) { return std::abs(one.trigger.z); });
  add_ranking_columns(spec, *this);
  if (kept == Kept::for_pycbc) add_pycbc_columns(spec, *this);
  add({{"template"}, "1", "the row of the bank"},
      [](const TestedTrigger& one) { return one.trigger.template_index; });
}

}  // namespace gwchi2

#include "io/output/pycbc_triggers.hpp"

#include <unordered_map>

#include "io/input/bank_file.hpp"
#include "io/input/template_hash.hpp"

namespace gwchi2 {
namespace {

auto same(std::size_t column) {
  return [column](Row row) { return row[column]; };
}

/// The first test of each family that PyCBC has, by its name there; then every test by its label.
void add_tests(const StrainSearchSpec& spec, const TriggerLayout& ours, ColumnTable<Row>& table) {
  const auto first_of = [&](std::string_view family) {
    const std::optional<std::size_t> test = first_of_family(spec.tests, family);
    return test ? &ours.tests[*test] : nullptr;
  };
  const auto add = [&](const std::string& value, const std::string& dof,
                       TriggerLayout::OfTest test) {
    table.add({{value}, "1", "chi^2, not reduced"}, same(test.value));
    table.add({{dof}, "1", "its degrees of freedom"},
              [test](Row row) { return static_cast<int>(row[test.dof]); });
  };
  if (const auto* test = first_of("traditional")) {
    table.add({{"chisq"}, "1", "the power chi^2, not reduced"}, same(test->value));
    table.add({{"chisq_dof"}, "1", "its bins p, for 2 p - 2 degrees of freedom"},
              [test](Row row) { return static_cast<int>(row[test->dof]) / 2 + 1; });
  }
  if (const auto* test = first_of("sine-gaussian")) {
    table.add({{"sg_chisq"}, "1", "the sine-Gaussian chi^2, reduced"},
              [test](Row row) { return row[test->value] / row[test->dof]; });
  }
  if (const auto* test = first_of("bank")) add("bank_chisq", "bank_chisq_dof", *test);
  if (const auto* test = first_of("autocorrelation")) add("cont_chisq", "cont_chisq_dof", *test);
  // PyCBC's programs take every dataset here for a column, and no group.
  for (std::size_t test = 0; test < spec.tests.size(); ++test) {
    const std::string& label = spec.tests[test].label();
    add("chi2_value_" + label, "chi2_dof_" + label, ours.tests[test]);
  }
}

ColumnTable<Row> pycbc_columns(const StrainSearchSpec& spec, const TriggerLayout& ours) {
  ColumnTable<Row> table;
  table.add({{"snr"}, "1", "the SNR"}, same(ours.snr));
  table.add({{"coa_phase"}, "rad", "the phase of the complex SNR"}, same(ours.phase));
  table.add({{"end_time"}, "s", "the GPS time"}, same(ours.gps));
  table.add({{"sigmasq"}, "1", "the template's squared SNR at 1 Mpc"},
            [&](Row row) { return row[ours.sigma] * row[ours.sigma]; });
  table.add({{"template_duration"}, "s", "the template's length"},
            [&, bank = spec.shortened(spec.bank.table.rows)](Row row) {
              return bank[static_cast<std::size_t>(row[ours.template_index])].duration_s(
                  spec.grid.f_low_hz);
            });
  add_tests(spec, ours, table);
  return table;
}

void write_gating(const ArrayWriter& group, const std::vector<Gate>& gates) {
  group.write_each({"time", "s", "the GPS time of each gate's centre"}, gates,
                   [](const Gate& gate) { return gate.zeros.at(0.5); });
  group.write_each({"width", "s", "the half-width of its zeros"}, gates,
                   [](const Gate& gate) { return (gate.zeros.high - gate.zeros.low) / 2; });
  group.write_each({"pad", "s", "the length of its tapers"}, gates,
                   [](const Gate& gate) { return gate.fade_s; });
}

void require_distinct(const TemplateHashes& hashes) {
  std::unordered_map<std::int64_t, std::size_t> rows;
  for (std::size_t row = 0; row < hashes.values.size(); ++row) {
    const auto [earlier, is_new] = rows.emplace(hashes.values[row], row);
    if (is_new) continue;
    throw input_error(
        "--pycbc-output tells templates apart by their hashes, and the bank's templates {} and {} "
        "have the same. Remove one, or give the bank a template_hash that differs in every row.",
        earlier->second, row);
  }
}

}  // namespace

void PyCbcTriggerWriter::require_suits(const StrainSearchSpec& spec) {
  if (!first_of_family(spec.tests, "traditional")) {
    throw InputError(
        "--pycbc-output needs a test of family traditional, for its chisq. Add one to the config.");
  }
  if (spec.source->summary().detector.empty()) {
    throw InputError(
        "--pycbc-output needs the detector's name, and the strain has none. Set data.detector.");
  }
  require_distinct(spec.bank.table.hashes);
}

PyCbcTriggerWriter::PyCbcTriggerWriter(const ArrayWriter& root, const SearchContents& contents)
    : layout_(&contents.plan.triggers),
      group_(root.within(hdf5::link_name(contents.spec.source->summary().detector))),
      table_(pycbc_columns(contents.spec, *layout_)),
      columns_(group_.group(), table_.columns(), contents.triggers),
      hashes_(template_hashes(contents.spec.bank.table)),
      hash_column_(make_described(group_.group(), hash_heading(),
                                  hashes_.are_unsigned ? hdf5::Type::uint64 : hdf5::Type::int64,
                                  {contents.triggers})) {
  write_spans(group_.within("search"), contents.plan.spans());
  const std::vector<Gate> gates = contents.gates();
  const auto found =
      gates.begin() +
      (contents.spec.conditioner ? std::ssize(contents.spec.conditioner->listed_gates()) : 0);
  if (gates.empty()) return;
  write_gating(group_.within("gating").within("file"), {gates.begin(), found});
  write_gating(group_.within("gating").within("auto"), {found, gates.end()});
}

std::vector<double> PyCbcTriggerWriter::converted(std::span<const double> rows) const {
  std::vector<double> theirs;
  for (; !rows.empty(); rows = rows.subspan(layout_->width())) table_.append(rows, theirs);
  return theirs;
}

void PyCbcTriggerWriter::write_hashes(std::span<const double> rows, std::uint64_t first) const {
  std::vector<std::int64_t> hashes;
  for (; !rows.empty(); rows = rows.subspan(layout_->width()))
    hashes.push_back(hashes_.values[static_cast<std::size_t>(rows[layout_->template_index])]);
  if (!hashes_.are_unsigned) return hash_column_.write<std::int64_t>(hashes, first);
  hash_column_.write<std::uint64_t>(std::vector<std::uint64_t>(hashes.begin(), hashes.end()),
                                    first);
}

}  // namespace gwchi2

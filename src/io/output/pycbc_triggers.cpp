#include "io/output/pycbc_triggers.hpp"

#include "io/input/bank_file.hpp"
#include "io/input/pycbc_trigger_file.hpp"
#include "io/input/template_hash.hpp"

namespace gwchi2 {
namespace {

void write_gating(const ArrayWriter& group, const std::vector<Gate>& gates) {
  group.write_each({"time", "s", "the GPS time of each gate's centre"}, gates,
                   [](const Gate& gate) { return gate.zeros.at(0.5); });
  group.write_each({"width", "s", "the half-width of its zeros"}, gates,
                   [](const Gate& gate) { return (gate.zeros.high - gate.zeros.low) / 2; });
  group.write_each({"pad", "s", "the length of its tapers"}, gates,
                   [](const Gate& gate) { return gate.fade_s; });
}

}  // namespace

void PyCbcTriggerWriter::require_suits(const StrainSearchSpec& spec) {
  if (spec.source->summary().detector.empty()) {
    throw InputError(
        "--pycbc-output needs the detector's name, and the strain has none. Set data.detector.");
  }
  if (!spec.bank.needs_placing()) std::ignore = TemplateIndex(spec.bank.table);  // distinct hashes
}

std::uint64_t PyCbcTriggerWriter::max_bytes(const DetectorContents& contents,
                                            std::uint64_t triggers) {
  return contents.max_bytes() + sizeof(std::int64_t) * triggers +
         ColumnWriter::max_bytes(contents.plan.template_triggers.columns(), triggers);
}

PyCbcTriggerWriter::PyCbcTriggerWriter(const ArrayWriter& root, const DetectorContents& contents,
                                       std::uint64_t triggers)
    : layout_(&contents.plan.template_triggers),
      group_(root.within(hdf5::link_name(contents.spec.detector()))),
      columns_(group_.group(), {layout_->columns().begin(), layout_->columns().end() - 1},
               triggers),
      hashes_(template_hashes(contents.spec.bank.table)),
      hash_column_(make_described(group_.group(), hash_heading(),
                                  hashes_.are_unsigned ? hdf5::Type::uint64 : hdf5::Type::int64,
                                  {triggers})) {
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
  for (; !rows.empty(); rows = rows.subspan(layout_->width()))
    std::ranges::copy(rows.first(columns_.width()), std::back_inserter(theirs));
  return theirs;
}

void PyCbcTriggerWriter::write_hashes(std::span<const double> rows, std::uint64_t first) const {
  std::vector<std::int64_t> hashes;
  for (; !rows.empty(); rows = rows.subspan(layout_->width()))
    hashes.push_back(hashes_.values[layout_->template_of(rows)]);
  if (!hashes_.are_unsigned) return hash_column_.write<std::int64_t>(hashes, first);
  hash_column_.write<std::uint64_t>(std::vector<std::uint64_t>(hashes.begin(), hashes.end()),
                                    first);
}

}  // namespace gwchi2

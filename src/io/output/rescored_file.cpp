#include "io/output/rescored_file.hpp"

#include <array>

#include "io/hdf5/hdf5_output.hpp"
#include "io/text/text_lines.hpp"
#include "studies/rescore/pycbc_ranking.hpp"

namespace gwchi2 {
namespace {

std::string name_in_file(const Column& column) { return hdf5::link_name(column.path.back()); }
std::string original_name(const std::string& name) { return "original_" + name; }
/// A merged file has one for each column, through which PyCBC reads a template's triggers.
std::string references_name(const std::string& name) { return name + "_template"; }

/// Rows of the first `width` of rewritten()'s columns, which give PyCBC the values wanted.
std::vector<double> rows_that_rank(const hdf5::Group& group, hdf5::RowRange range,
                                   std::span<const double> wanted, std::size_t width) {
  const auto column = [&](const std::string& name) {
    return group.dataset(name).read(range.first, range.count);
  };
  const std::vector<double> snr = column(original_name("snr"));
  const std::vector<double> chisq = column(original_name("chisq"));
  const std::vector<double> bins = column("chisq_dof");
  std::vector<double> rows;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    const PyCbcRanking changed = PyCbcRanking{snr[i], chisq[i], bins[i]}.with_value(wanted[i]);
    const std::array row{changed.snr, changed.chisq, changed.sg_chisq, 1.0};
    std::ranges::copy(std::span(row).first(width), std::back_inserter(rows));
  }
  return rows;
}

}  // namespace

std::vector<Column> RescoredWriter::rewritten(const PyCbcTriggerFile& original) const {
  if (!rank_by_) return {};
  std::vector<Column> columns{
      {{"snr"}, "1", "original_snr, or the ranking's value if that is higher"},
      {{"chisq"}, "1", "original_chisq, lowered if newsnr would be below the ranking's value"},
      {{"sg_chisq"}, "1", "what makes newsnr_sgveto equal the ranking's value"}};
  if (original.has("psd_var_val"))
    columns.push_back({{"psd_var_val"}, "1", "1, so that it does not change the ranking's value"});
  return columns;
}

void RescoredWriter::require_suits(const PyCbcTriggerFile& original) const {
  if (original.has(RescoreLayout::snr_name))
    original.refuse("it is already rescored. Give PyCBC's own file.");
  for (const Column& column : layout_->columns()) {
    const std::string name = name_in_file(column);
    if (original.has(name) || original.has(references_name(name))) {
      original.refuse(fmt::format(
          "it has a column {} already. Give that test or ranking another label.", name));
    }
  }
  for (const Column& column : rewritten(original)) {
    if (const std::string name = original_name(name_in_file(column)); original.has(name))
      original.refuse(fmt::format("it has a column {}, which --rank-by writes. Rename it.", name));
  }
  if (rank_by_ && original.has("end_time"))
    original.require_columns(std::array<std::string, 2>{"chisq", "chisq_dof"});
}

void RescoredWriter::add_columns(const PyCbcTriggerFile& original, const Rows& rows,
                                 const hdf5::Group& group) const {
  const std::vector<Column> theirs = rewritten(original);
  for (const Column& column : theirs) {
    for (const std::string& name : {name_in_file(column), references_name(name_in_file(column))}) {
      if (original.has(name)) rename_link(group, name, original_name(name));
    }
  }
  const ColumnWriter added(group, layout_->columns(), original.size());
  const ColumnWriter replaced(group, theirs, original.size());
  for (std::uint64_t first = 0; first < original.size(); first += PyCbcTriggerFile::slice_rows) {
    const hdf5::RowRange range{first,
                               std::min(PyCbcTriggerFile::slice_rows, original.size() - first)};
    const std::vector<double> ours = rows(range);
    for (std::size_t column = 0; column < added.width(); ++column) added.write(column, ours, first);
    if (!rank_by_) continue;
    std::vector<double> wanted(range.count);
    for (std::size_t i = 0; i < wanted.size(); ++i)
      wanted[i] = ours[i * added.width() + RescoreLayout::first_ranking + *rank_by_];
    const std::vector<double> ranking = rows_that_rank(group, range, wanted, replaced.width());
    for (std::size_t column = 0; column < replaced.width(); ++column)
      replaced.write(column, ranking, first);
  }
  if (!original.is_merged()) return;

  const std::vector<hdf5::RowRange> ranges = original.template_ranges(*bank_);
  for (const std::vector<Column>& columns : {layout_->columns(), theirs}) {
    for (const Column& column : columns)
      make_region_references(group, references_name(name_in_file(column)), name_in_file(column),
                             ranges);
  }
}

void RescoredWriter::write(const PyCbcTriggerFile& original, const Rows& rows,
                           const std::filesystem::path& path) const {
  namespace fs = std::filesystem;
  fs::copy_file(original.path(), path, fs::copy_options::overwrite_existing);
  fs::permissions(path, fs::perms::owner_write, fs::perm_options::add);
  const hdf5::Group root = hdf5::open_for_editing(path);
  // A file of gwchi2 search --pycbc-output keeps its own stamp.
  if (!root.has_attribute("format")) rescored_format.stamp(root);
  root.set(PyCbcTriggerFile::config_attribute, config_);
  // PyCBC would take a group /inputs for a detector.
  for (const auto& [key, input] : functions_) {
    root.set("source:" + key, as_utf8(input.bytes));
    root.set("sha256:" + key, input.sha256);
  }
  if (rank_by_)
    root.set("ranked_by",
             name_in_file(layout_->columns()[RescoreLayout::first_ranking + *rank_by_]));
  if (original.has("end_time")) add_columns(original, rows, root.group(original.detector()));
  root.flush();
}

}  // namespace gwchi2

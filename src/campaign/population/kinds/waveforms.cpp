#include <mutex>
#include <unordered_map>

#include "campaign/population/kind.hpp"
#include "chi2/probes/row_transform.hpp"

namespace gwchi2 {
namespace {

NamedLibrary read_library(OptionReader& keys, const PopulationContext& context) {
  const Grid* grid = context.data != nullptr ? &context.data->space.grid() : nullptr;
  NamedLibrary named = NamedLibrary::read(keys, grid, context.files);
  if (!named.library || !named.library->header.compressed_band_hz) return named;
  keys.fault("file",
             "gwchi2 compress made that, for a glitch-basis test. Inject from the original file.");
  return {};
}

/// Where a row must have energy. A trigger_snr would scale up whatever little the bank can see.
Interval band_to_reach(const OptionReader& keys, const PopulationContext& context) {
  const DataSpace& space = context.data->space;
  Interval band_hz{space.grid().f_low_hz, space.grid().f_high_hz};
  // An snr on the command line will remove the config's trigger_snr.
  const Setting* snr = keys.section().find("snr");
  if (keys.has("trigger_snr") && (snr == nullptr || !snr->overrides) && context.bank != nullptr)
    band_hz.high = std::min(band_hz.high, context.bank->end_hz(space));
  return band_hz;
}

/// The rows that can be used, each with its place in the file, and its SNR if the file has that.
JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  if (keys.has("waveform"))
    keys.fault("waveform", "that is a column of the result, and not a key. Remove it.");
  keys.set_default("phase_rad", "0");
  JointPrior joint{.key = "file"};
  const NamedLibrary named = read_library(keys, context);
  if (!named.library) return joint;

  ParameterTable& table = joint.table;
  table.lines = table.rows = named.rows_within(band_to_reach(keys, context), keys);
  for (const std::size_t row : table.rows) {
    table.columns["waveform"].push_back(static_cast<double>(row));
    if (!named.library->snr.empty()) table.columns["snr"].push_back(named.library->snr[row]);
  }
  return joint;
}

/// Transforms a row when a trial asks for it, and keeps as many as fit in a fixed amount of memory.
class WhitenedRows {
 public:
  WhitenedRows(const NamedLibrary& named, const DataSpace& space)
      : library_(named.library), transform_(library_->header, named.whitened, space) {}

  Vector unit(std::size_t row) {
    constexpr std::size_t max_kept_samples = 1 << 23;
    const std::scoped_lock lock(mutex_);
    if (const auto found = kept_.find(row); found != kept_.end()) return found->second;
    Vector x = normalised(transform_(library_->rows.row(row)));
    if ((kept_.size() + 1) * x.size() <= max_kept_samples) kept_.emplace(row, x);
    return x;
  }

 private:
  std::shared_ptr<const WaveformLibrary> library_;
  RowTransform transform_;
  std::unordered_map<std::size_t, Vector> kept_;
  std::mutex mutex_;
};

Source make(OptionReader& keys, const SourceContext& context) {
  const auto rows = std::make_shared<WhitenedRows>(read_library(keys, context), context.space);
  return [rows](const ParameterValues& values, std::size_t size) {
    return TransientPart::of(rows->unit(static_cast<std::size_t>(values.at("waveform"))), size);
  };
}

}  // namespace

InjectionKind waveforms_kind() {
  return {.name = "waveforms",
          .help = "a glitch from a file of series in time, by default at its own phase",
          .role = InjectionKind::Role::glitch,
          .parameters = {{{"waveform", "", "its row in the file, from 0"}, "1", {0, 1e9}}},
          .options = library_options(),
          .make = make,
          .read_joint = read_joint};
}

}  // namespace gwchi2

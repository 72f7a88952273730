#include "bank/bank.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "core/faults.hpp"
#include "model/pn_phase.hpp"

namespace gwchi2 {

double BankRow::duration_s(double f_low_hz) const {
  return inspiral_duration_s(binary, start_hz(f_low_hz));
}

Bank::Bank(DataSpace space, const Approximant& approximant, std::vector<BankRow> rows)
    : Bank(std::make_shared<const std::vector<BankRow>>(std::move(rows)), std::move(space),
           approximant) {}

Bank::Bank(DataSpace space, const Approximant& approximant,
           std::reference_wrapper<const std::vector<BankRow>> rows)
    : Bank(Rows(Rows(), &rows.get()), std::move(space), approximant) {}

Bank::Bank(Rows rows, DataSpace space, const Approximant& approximant)
    : space_(std::move(space)),
      approximant_(&approximant),
      waveform_(approximant.make(space_)),
      rows_(std::move(rows)),
      chirp_times_s_(size()),
      by_chirp_time_(size()) {
  std::size_t samples = 0;
  for (std::size_t index = 0; index < size(); ++index) {
    const std::size_t own_end = end(index);
    samples += own_end;
    reach_ = std::max(reach_, own_end);
    chirp_times_s_[index] = inspiral_duration_s(row(index).binary, space_.grid().f_low_hz);
  }

  std::iota(by_chirp_time_.begin(), by_chirp_time_.end(), 0);
  std::ranges::sort(by_chirp_time_, {}, [&](std::size_t index) {
    return std::tuple(chirp_times_s_[index], row(index).f_lower_hz, index);
  });

  constexpr std::size_t max_kept_bytes = 64 << 20;
  if (samples * sizeof(std::complex<float>) > max_kept_bytes) return;
  for (std::size_t index = 0; index < size(); ++index) kept_.push_back(generate(index));
}

Template Bank::at(std::size_t index) const {
  return {index, kept_.empty() ? generate(index) : kept_[index]};
}

void Bank::require_row(std::size_t index) const {
  if (index < size()) return;
  throw KeyError("template", "the bank's templates are numbered from 0 to {}. Choose one of those.",
                 size() - 1);
}

std::size_t Bank::end(std::size_t index) const {
  return space_.sample_at(waveform_->end_hz(row(index).binary));
}

std::shared_ptr<const Vector> Bank::generate(std::size_t index) const {
  return std::make_shared<const Vector>(
      waveform_->generate(row(index).binary, row(index).f_lower_hz).unit);
}

}  // namespace gwchi2

#include "chi2/tuned/whitened_fibres.hpp"

#include <algorithm>

#include "chi2/probes/sampled_probes.hpp"

namespace gwchi2 {

std::size_t WhitenedFibres::Group::samples() const {
  std::size_t sum = reference.size();
  for (const Vector& probe : probes) sum += probe.size();
  return sum;
}

WhitenedFibres::WhitenedFibres(const DataSpace& space, std::shared_ptr<const TunedFibres> fibres)
    : space_(&space), fibres_(std::move(fibres)), slots_(fibres_->spectra.size()) {
  for (const auto& member : fibres_->groups.members) ++slots_[member.group].members;
}

std::shared_ptr<const WhitenedFibres::Group> WhitenedFibres::at(std::size_t group) {
  if (!is_shared(group)) return whitened(group);
  const std::scoped_lock lock(mutex_);
  Slot& slot = slots_[group];
  slot.last_use = ++uses_;
  if (slot.kept) return slot.kept;
  std::shared_ptr<const Group> fresh = whitened(group);
  make_room_for(fresh->samples());
  kept_samples_ += fresh->samples();
  return slot.kept = std::move(fresh);
}

std::shared_ptr<const WhitenedFibres::Group> WhitenedFibres::whitened(std::size_t group) const {
  const TunedFibres::Spectra& saved = fibres_->spectra[group];
  SampledProbes sampled;
  for (const std::int32_t k : saved.samples)
    sampled.axis.push_back(fibres_->frequency_hz[static_cast<std::size_t>(k)]);
  const auto unit = [&](const TunedFibres::Probe& strain) {
    sampled.vectors = {{strain.begin(), strain.end()}};
    return sampled.in(*space_, ProbeUnits::strain).front();
  };
  auto result = std::make_shared<Group>();
  result->reference = unit(saved.reference);
  for (const TunedFibres::Probe& probe : saved.probes) result->probes.push_back(unit(probe));
  return result;
}

void WhitenedFibres::make_room_for(std::size_t samples) {
  while (kept_samples_ > 0 && kept_samples_ + samples > TunedFibres::max_samples) {
    Slot& oldest = *std::ranges::min_element(
        slots_, {}, [](const Slot& slot) { return std::pair(!slot.kept, slot.last_use); });
    kept_samples_ -= oldest.kept->samples();
    oldest.kept.reset();
  }
}

}  // namespace gwchi2

#include "chi2/probes/glitch_basis.hpp"

#include <algorithm>
#include <bit>

namespace gwchi2 {
namespace {

/// The part of one template's basis that is slow to work out, and is kept with the campaign.
struct SavedBasis {
  std::vector<double> delays_s;
  Projection projection;

  void serialize(auto& archive) { archive(delays_s, projection); }
};

}  // namespace

std::size_t read_glitch_count(const ParseContext& parse, std::string_view key) {
  constexpr double max_samples = 1 << 27;
  const auto count = static_cast<std::size_t>(parse.keys.integer(key, 1, 2000));
  if (const Grid* grid = parse.grid;
      grid != nullptr &&
      static_cast<double>(count) * grid->duration_s * grid->f_high_hz > max_samples) {
    parse.keys.fault(
        key,
        "they could hold over {:.0f} frequency samples, which is the limit. Use fewer, "
        "or lower data.duration_s.",
        max_samples);
  }
  return count;
}

TestMemory memory_of_basis(std::size_t count, double glitch_bytes) {
  constexpr double few_directions = 4;
  const double bytes = static_cast<double>(count) * glitch_bytes;
  return {
      .held_bytes = bytes, .working_bytes = bytes, .cached_bytes = few_directions * glitch_bytes};
}

GlitchBasis::GlitchBasis(const BuildContext& context, std::vector<Vector> glitches, double energy)
    : Discriminator(context.bank, context.options),
      glitches_(std::move(glitches)),
      energy_(energy),
      reach_(bank().reach()),
      name_("basis of " + context.name),
      work_(&context.work) {
  for (const Vector& glitch : glitches_) {
    reach_ = std::max(reach_, glitch.size());
    matchers_.try_emplace(matcher_size(glitch), bank().space(), matcher_size(glitch));
  }
}

Discriminator::Definition GlitchBasis::define(const Template& h) const {
  SavedBasis saved = work_->on_demand(name_, h.index(), [&](std::size_t /*index*/) {
    const std::vector<double> delays = delays_s(h);
    return SavedBasis{delays, Projection::leading(signals(h), at_trigger(delays), energy_,
                                                  options().eigenvalue_cut)};
  });
  const auto from_glitches = [this, delays = saved.delays_s](const Vector& /*h*/, const Vector& x) {
    Correlations values;
    for (std::size_t j = 0; j < glitches_.size(); ++j)
      values.push_back(bank().space().correlation(x, glitches_[j], -delays[j]));
    return values;
  };
  return {{at_trigger(saved.delays_s)},
          {from_glitches, sizeof(double) * glitches_.size()},
          std::move(saved.projection)};
}

std::vector<double> GlitchBasis::delays_s(const Template& h) const {
  const std::scoped_lock lock(matchers_mutex_);
  std::vector<double> delays(glitches_.size());
  for (std::size_t j = 0; j < delays.size(); ++j)
    delays[j] = matchers_.at(matcher_size(glitches_[j])).match(glitches_[j], h.vector()).lag_s;
  return delays;
}

std::vector<Vector> GlitchBasis::at_trigger(const std::vector<double>& delays_s) const {
  std::vector<Vector> moved(glitches_.size());
  for (std::size_t j = 0; j < moved.size(); ++j)
    moved[j] = bank().space().delayed(glitches_[j], -delays_s[j]);
  return moved;
}

std::size_t GlitchBasis::matcher_size(const Vector& glitch) const {
  return std::bit_ceil(std::min(glitch.size(), bank().reach()));
}

}  // namespace gwchi2

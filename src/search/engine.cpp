#include "search/engine.hpp"

#include <array>
#include <tuple>

#include "search/fast_engine.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {
namespace {

std::unique_ptr<Engine> make_fast(const Bank& bank, SharedWork& work) {
  return std::make_unique<FastEngine>(bank, work);
}

std::unique_ptr<Engine> make_reference(const Bank& bank, SharedWork& /*work*/) {
  return std::make_unique<ReferenceEngine>(bank);
}

constexpr std::array<EngineKind, 2> registry{{
    {"fast", "ratio filters on SIMD batches of trials, refined exactly", make_fast},
    {"reference", "brute force: one FFTW transform for each template", make_reference},
}};

}  // namespace

bool Trigger::beats(const Trigger& other) const {
  return std::tuple(-std::norm(z), template_index, sample) <
         std::tuple(-std::norm(other.z), other.template_index, other.sample);
}

Trigger measure(const DataSpace& space, const Vector& data, const Template& h,
                std::int64_t sample) {
  const double time_s = static_cast<double>(sample) / space.grid().sample_rate_hz;
  return {h.index(), sample, space.correlation(data, h.vector(), time_s)};
}

std::span<const EngineKind> engine_kinds() { return registry; }

}  // namespace gwchi2

#include "search/engine.hpp"

#include <array>
#include <tuple>

#include "search/fast/fast_engine.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {
namespace {

std::unique_ptr<Engine> make_fast(const Bank& bank, SharedWork& work,
                                  const ExpectedSearches& expected) {
  return std::make_unique<FastEngine>(bank, work, expected);
}

std::unique_ptr<Engine> make_reference(const Bank& bank, SharedWork& /*work*/,
                                       const ExpectedSearches& /*expected*/) {
  return std::make_unique<ReferenceEngine>(bank);
}

}  // namespace

bool Trigger::beats(const Trigger& other) const {
  return std::tuple(-power(), template_index, sample) <
         std::tuple(-other.power(), other.template_index, other.sample);
}

Trigger measure(const DataSpace& space, const Segment& segment, const Template& h,
                std::int64_t sample) {
  const double time_s = time_of(space.grid(), sample);
  const std::complex<double> a = space.correlation(segment.data, h.vector(), time_s);
  if (!segment.second) return {h.index(), sample, a};

  const std::complex<double> b = space.correlation(segment.second->data, h.vector(), time_s);
  const Mixing mixing = segment.second->mixing(h.index());
  return {h.index(), sample, mixing.first * a, mixing.across * a + mixing.second * b};
}

std::span<const EngineKind> engine_kinds() {
  static const std::array<EngineKind, 2> registry{{
      {"fast", "ratio filters on SIMD batches of trials, refined exactly", make_fast},
      {"reference", "brute force: one FFTW transform for each template", make_reference, true},
  }};
  return registry;
}

const EngineKind& reference_engine_kind() { return engine_kinds().back(); }

}  // namespace gwchi2

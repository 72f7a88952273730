#include "model/waveform.hpp"

#include <array>

#include "model/inspiral.hpp"

namespace gwchi2 {
namespace {

template <PnPhase (*Phase)(const Binary&)>
std::unique_ptr<Waveform> make_inspiral(const DataSpace& space) {
  return std::make_unique<Inspiral>(space, Phase);
}

constexpr std::array<Approximant, 2> registry{{
    {"TaylorF2", "3.5PN inspiral with aligned spins, to the last stable orbit",
     make_inspiral<PnPhase::taylor_f2>},
    {"Newtonian", "leading-order inspiral, to the last stable orbit; it ignores spins",
     make_inspiral<PnPhase::newtonian>},
}};

}  // namespace

std::span<const Approximant> approximants() { return registry; }

}  // namespace gwchi2

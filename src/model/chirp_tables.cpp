#include "model/chirp_tables.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/simd/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/chirp_tables.cpp"
#include <hwy/foreach_target.h>

#include "numeric/simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {

template <std::size_t Terms>
void turns_of_first(const ChirpPhase& phase, const double* x, const double* log_x,
                    const double* inverse_x5, std::size_t count, float* turns) {
  constexpr hn::CappedTag<double, max_lanes / 2> doubles;
  constexpr hn::Rebind<float, decltype(doubles)> as_many_floats;
  const ChirpPhase series = phase;  // a copy, which the stores cannot alias

  for (std::size_t k = 0; k < count; k += hn::Lanes(doubles)) {
    const auto xs = hn::Load(doubles, x + k);
    auto polynomial = hn::Set(doubles, series.plain[Terms - 1]);
    for (std::size_t term = Terms - 1; term-- > 0;)
      polynomial = hn::MulAdd(polynomial, xs, hn::Set(doubles, series.plain[term]));
    const auto of_logarithm = hn::MulAdd(hn::Set(doubles, series.logarithmic[1]), xs,
                                         hn::Set(doubles, series.logarithmic[0]));
    const auto total = hn::MulAdd(polynomial, hn::Load(doubles, inverse_x5 + k),
                                  hn::Mul(of_logarithm, hn::Load(doubles, log_x + k)));
    hn::Store(hn::DemoteTo(as_many_floats, hn::Sub(total, hn::Round(total))), as_many_floats,
              turns + k);
  }
}

void reduced_turns(const ChirpPhase& phase, const double* x, const double* log_x,
                   const double* inverse_x5, std::size_t count, float* turns) {
  constexpr std::size_t usual = ChirpPhase::usual_terms;
  constexpr std::size_t all = std::tuple_size_v<decltype(phase.plain)>;
  const bool is_usual =
      std::count(phase.plain.begin() + usual, phase.plain.end(), 0) == all - usual;
  (is_usual ? turns_of_first<usual> : turns_of_first<all>)(phase, x, log_x, inverse_x5, count,
                                                           turns);
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(reduced_turns);

ChirpTables::ChirpTables(const DataSpace& space)
    : x_(kernels::padded(space.size())),
      log_x_(x_.size()),
      inverse_x5_(x_.size()),
      amplitude_(x_.size()),
      power_from_(space.size() + 1) {
  std::vector<double> whitened(space.size());
  for (std::size_t k = space.size(); k-- > 0;) {
    x_[k] = std::cbrt(space.frequency_hz(k));
    log_x_[k] = std::log(x_[k]);
    inverse_x5_[k] = std::pow(x_[k], -5);
    whitened[k] = space.weights()[k] * std::pow(x_[k], -3.5);
    power_from_[k] = power_from_[k + 1] + whitened[k] * whitened[k];
  }
  amplitude_norm_ = std::sqrt(power_from_[0]);
  for (std::size_t k = 0; k < space.size(); ++k) {
    amplitude_[k] = static_cast<float>(whitened[k] / amplitude_norm_);
    power_from_[k] /= amplitude_norm_ * amplitude_norm_;
  }
}

void ChirpTables::reduced_turns(const ChirpPhase& phase, std::size_t count, float* turns) const {
  HWY_DYNAMIC_DISPATCH(reduced_turns)
  (phase, x_.data(), log_x_.data(), inverse_x5_.data(), count, turns);
}

}  // namespace gwchi2
#endif

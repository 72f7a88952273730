#include "chi2/tuned/member_view.hpp"

#include "numeric/linalg/products.hpp"

namespace gwchi2 {

MemberView::MemberView(const Bank& bank, const TemplateGroups& groups, const TunedTest& fallback,
                       std::size_t index)
    : space_(&bank.space()), lag_s_(groups.members[index].lag_s) {
  const std::size_t centre = groups.centres[groups.members[index].group];
  if (centre == index) return;
  const Template h = bank.at(index);
  turn_ =
      std::polar(1.0, std::arg(space_->correlation(h.vector(), bank.at(centre).vector(), lag_s_)));
  signals_ = fallback.signals(h);
}

Vector MemberView::moved(Vector x) const {
  return space_->delayed(std::move(x), -lag_s_, std::conj(turn_));
}

Vector MemberView::at_centre(Vector x) const {
  if (signals_.empty()) return x;
  project_off(x, signals_);
  return moved(std::move(x));
}

RealMatrix MemberView::normaliser(const TuningSpan& span) const {
  if (signals_.empty()) return {};
  // Keeps G invertible if the span holds one of the signals.
  constexpr double ridge = 1e-3;
  RealMatrix gram(span.size(), span.size());
  for (std::size_t i = 0; i < span.size(); ++i) gram(i, i) = 1 + ridge;
  for (const Vector& signal : signals_) {
    for (const std::complex<double> phase : {std::complex(1.0, 0.0), std::complex(0.0, 1.0)}) {
      const std::vector<double> along = span.coordinates(phase * moved(signal));
      for (std::size_t i = 0; i < span.size(); ++i) add_to_row(gram, i, -along[i], along);
    }
  }
  return symmetric_power(gram, -0.5);
}

}  // namespace gwchi2

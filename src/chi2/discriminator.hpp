#pragma once

#include <optional>
#include <vector>

#include "chi2/statistic.hpp"
#include "space/projection.hpp"

namespace gwchi2 {

/// The settings that every family shares.
struct FibreOptions {
  double eigenvalue_cut = Fibre::default_eigenvalue_cut;
  bool tangent_free = false;
};

/// What a fibre is orthogonal to: h, and then its tangents if the test is free of those.
[[nodiscard]] std::vector<Vector> signals_of(const Bank& bank, const Template& h,
                                             bool tangent_free);

/// A chi^2 test: for every template h, a subspace S(h) orthogonal to it. This is the paper's
/// vector bundle.
///
///     chi^2(x) = |x_S|^2 = sum_a (x, e_a)^2,    e_a orthonormal in S(h)
///
/// Zero for h at any amplitude and phase. In Gaussian noise, with h and t_c fixed beforehand, it
/// has dim S degrees of freedom. Dhurandhar, Gupta, Gadre & Bose (2017), Sec. III A.
class Discriminator : public Statistic {
 public:
  /// What a family says about one template.
  struct Definition {
    /// These, projected off the template, span S(h). They are the test.
    Probes probes;
    /// Optional, and for speed alone: correlations(x, probes.vectors), without keeping the probes.
    Prepared<Correlations> shortcut = {};
    /// Optional: the part of that span to keep, if the eigenvalue cut alone does not choose it.
    std::optional<Projection> projection = {};
  };

  Discriminator(const Bank& bank, const FibreOptions& options)
      : Statistic(bank), options_(options) {}

  [[nodiscard]] virtual Definition define(const Template& h) const = 0;

  /// S(h), at t_c = 0.
  [[nodiscard]] Fibre fibre(const Template& h) const;

  /// Equals fibre(h).chi2(x) to rounding error.
  [[nodiscard]] Evaluator prepare(const Template& h) const override;

  /// S(h) as probes for another test: the e_a, each at its own phase, with a shortcut.
  [[nodiscard]] Definition as_probes(const Template& h) const;
  /// The same, but where S(h) holds both phases of its directions, one probe stands for the two.
  [[nodiscard]] Definition directions(const Template& h) const;

 protected:
  [[nodiscard]] const FibreOptions& options() const { return options_; }

  /// What S(h) is orthogonal to.
  [[nodiscard]] std::vector<Vector> signals(const Template& h) const {
    return signals_of(bank(), h, options_.tangent_free);
  }

 private:
  FibreOptions options_;
};

}  // namespace gwchi2

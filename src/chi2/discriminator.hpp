#pragma once

#include <functional>
#include <vector>

#include "gwchi2/fibre.hpp"
#include "search/bank.hpp"
#include "space/projection.hpp"

namespace gwchi2 {

/// A function of data x, with the work that depends only on one template already done.
///
/// The data are aligned to the trigger: its time is t = 0, and its phase is 0. The template's
/// vector h is passed in again, so that it need not be kept.
template <class Result>
struct Prepared {
  std::function<Result(const Vector& h, const Vector& x)> apply;
  std::size_t bytes = 0;  ///< the memory that it holds
};

using Evaluator = Prepared<Chi2>;

/// The settings that every family shares.
struct FibreOptions {
  double eigenvalue_cut = Fibre::default_eigenvalue_cut;
};

/// A chi^2 test: for every template h, a subspace S(h) orthogonal to it. This is the paper's
/// vector bundle.
///
///     chi^2(x) = |x_S|^2 = sum_a (x, e_a)^2,    e_a orthonormal in S(h)
///
/// Zero for h at any amplitude and phase. In Gaussian noise, with h and t_c fixed beforehand, it
/// has dim S degrees of freedom. Dhurandhar, Gupta, Gadre & Bose (2017), Sec. III A.
class Discriminator {
 public:
  /// What a family says about one template.
  struct Definition {
    /// These, projected off the template, span S(h). They are the test.
    Probes probes;

    /// Optional, and for speed alone: correlations(x, probes.vectors), without keeping the probes.
    Prepared<Correlations> shortcut = {};
  };

  /// The bank must outlive the discriminator.
  Discriminator(const Bank& bank, const FibreOptions& options) : bank_(&bank), options_(options) {}
  virtual ~Discriminator() = default;

  [[nodiscard]] virtual Definition define(const Template& h) const = 0;

  /// S(h), at t_c = 0.
  [[nodiscard]] Fibre fibre(const Template& h) const;

  /// Equals fibre(h).chi2(x) to rounding error, from dot products with the probes alone.
  [[nodiscard]] Evaluator prepare(const Template& h) const;

 protected:
  [[nodiscard]] const Bank& bank() const { return *bank_; }

 private:
  const Bank* bank_;
  FibreOptions options_;
};

}  // namespace gwchi2

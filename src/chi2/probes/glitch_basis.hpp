#pragma once

#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "bank/match.hpp"
#include "chi2/family.hpp"

namespace gwchi2 {

inline constexpr Option energy_option{"energy", "0.9",
                                      "the share of the summed squared singular values to keep"};

/// The value of a key that says how many glitches a basis is made from.
[[nodiscard]] std::size_t read_glitch_count(const ParseContext& parse, std::string_view key);

/// That of a GlitchBasis with `count` glitches, each of that many bytes on average.
[[nodiscard]] TestMemory memory_of_basis(std::size_t count, double glitch_bytes);

/// A test that looks where some model glitches lie. Each is shifted in time to put its trigger
/// at t = 0, made orthogonal to the template and normalised; S(h) is spanned by their leading
/// singular vectors. After Joshi et al., arXiv:2006.12901.
///
/// A template's basis is worked out when it first triggers, by whichever rank meets it, and is
/// kept with the campaign as coefficients of the glitches.
class GlitchBasis : public Discriminator {
 public:
  /// The glitches are whitened, and centred on t = 0.
  GlitchBasis(const BuildContext& context, std::vector<Vector> glitches, double energy);

  [[nodiscard]] Definition define(const Template& h) const override;
  [[nodiscard]] std::size_t reach() const override { return reach_; }

 private:
  /// The time by which each glitch's trigger follows its centre.
  [[nodiscard]] std::vector<double> delays_s(const Template& h) const;
  /// The glitches, each shifted to put its trigger at t = 0.
  [[nodiscard]] std::vector<Vector> at_trigger(const std::vector<double>& delays_s) const;
  /// The size of the matcher that suits a glitch and any template.
  [[nodiscard]] std::size_t matcher_size(const Vector& glitch) const;

  std::vector<Vector> glitches_;
  double energy_;
  std::size_t reach_;
  std::string name_;
  SharedWork* work_;
  mutable std::mutex matchers_mutex_;
  mutable std::map<std::size_t, Matcher> matchers_;
};

}  // namespace gwchi2

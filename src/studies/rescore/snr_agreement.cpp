#include "studies/rescore/snr_agreement.hpp"

#include <fmt/format.h>

#include <cmath>

namespace gwchi2 {
namespace {

/// Two estimates of a PSD move a trigger's SNR by a few percent of itself, and also scatter it by
/// up to a few tenths whatever it is. Other strain leaves an SNR of about 1.3.
constexpr double allowed_snr_fraction = 0.1;
constexpr double allowed_snr_scatter = 1;
constexpr double allowed_mean_snr_fraction = 0.05;

}  // namespace

void SnrAgreement::add(const GivenTrigger& given, double our_snr) {
  if (seen_++ == 0 || given.segment != last_segment_) ++segments_;
  last_segment_ = given.segment;
  our_sum_ += our_snr;
  given_sum_ += given.snr;
  const double difference = std::abs(our_snr - given.snr);
  if (difference <= allowed_snr_scatter + allowed_snr_fraction * given.snr) return;
  ++far_off_;
  if (difference <= std::abs(worst_snr_ - worst_.snr)) return;
  worst_ = given;
  worst_snr_ = our_snr;
}

std::string SnrAgreement::worst_text() const {
  return fmt::format(
      "the SNR of {} of {} triggers is far from the file's. At GPS {:.4f}, template {} has {:.2f} "
      "in the file and {:.2f} here",
      far_off_, seen_, worst_.gps, worst_.template_index, worst_.snr, worst_snr_);
}

std::optional<std::string> SnrAgreement::refusal() const {
  constexpr std::uint64_t enough_segments = 32;  // so that one transient does not decide
  if (2 * far_off_ <= seen_ || (seen_ < triggers_ && segments_ < enough_segments))
    return std::nullopt;
  return worst_text() +
         ". Give the strain and the bank of PyCBC's run, and set bank.approximant, data.f_low_hz "
         "and the gates as it did. If it added injections, the strain must hold them.";
}

std::optional<std::string> SnrAgreement::warning() const {
  if (far_off_ > 0) {
    return worst_text() +
           ". Their new columns are of the strain here. Check whether PyCBC's run had injections, "
           "or other gates or templates.";
  }
  if (seen_ == 0 || std::abs(ratio() - 1) <= allowed_mean_snr_fraction) return std::nullopt;
  return fmt::format(
      "the SNRs here are {:.3f} times the file's, on average. Check that bank.approximant, the "
      "band and the PSD's estimate are those of PyCBC's run.",
      ratio());
}

}  // namespace gwchi2

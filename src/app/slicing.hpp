#pragma once

#include "app/command.hpp"
#include "campaign/spec.hpp"
#include "parallel/slices/team.hpp"

namespace gwchi2 {

inline constexpr Flag slices_flag{
    "slices", "N", "share the bank's filters among teams of N ranks; by default as memory needs"};

/// What slices_flag asks for, or nothing if that is left to the memory. Throws InputError unless it
/// divides `ranks`, if those are known.
[[nodiscard]] std::optional<int> asked_slices(const Arguments& arguments, std::optional<int> ranks);

/// How a command's ranks hold a campaign's bank. Every rank makes the same calls.
class Slicing {
 public:
  /// Throws InputError if slices_flag does not suit the ranks or the engine. The invocation must
  /// outlive it.
  Slicing(const Invocation& invocation, const CampaignSpec& spec);

  /// Chooses the slices for a bank that has its rows. If there are several, the spec's engine then
  /// searches through them, and this must outlive the campaign. The rest is as for RankWork.
  void apply_to(CampaignSpec& spec, const RunFolder* folder = nullptr,
                std::string fingerprint = {});

  [[nodiscard]] int slices() const { return slices_; }

 private:
  const World* world_;
  std::optional<int> asked_;
  int slices_ = 1;
  std::unique_ptr<Team> team_;
};

}  // namespace gwchi2

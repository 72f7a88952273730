#pragma once

#include <cereal/types/optional.hpp>

#include "parallel/world.hpp"
#include "search/engine.hpp"

/// What the ranks of a Team send each other. One search of one slice goes like this:
///
///     SlicedEngine                          SliceServer
///     the engine's number              ->
///                                      <-   SliceReport: ready, when its turn has come
///     SliceRequest, each SentSegment   ->
///                                      <-   SliceReport: some triggers     } any number
///     each segment's wanted SNR        ->                                  } of times
///                                      <-   SliceReport: done, or failed
namespace gwchi2 {

/// Each is received by only one of a rank's threads.
enum class SliceTag : std::uint8_t { call, to_server, report };

/// A SearchRequest.
struct SliceRequest {
  std::size_t segments = 0;
  std::vector<Window> windows;
  double min_snr = 0;
  std::optional<TriggerRule> rule;
  std::vector<double> wanted_snrs;  ///< by segment, from the triggers of other slices so far

  void serialize(auto& archive) { archive(segments, windows, min_snr, rule, wanted_snrs); }
};

/// A Segment, for one slice.
class SentSegment {
 public:
  SentSegment() = default;
  /// `templates` are the slice's. Only a segment with a second stream needs them.
  SentSegment(const Segment& segment, std::span<const std::size_t> templates);

  /// As a BankSlice takes it.
  [[nodiscard]] Segment unpacked() &&;

  void serialize(auto& archive) { archive(vectors_, noise_level_, is_real_, mixings_); }

 private:
  std::vector<std::vector<std::complex<float>>> vectors_;  // each stream's data and transient
  float noise_level_ = 0;
  bool is_real_ = false;
  std::vector<Mixing> mixings_;
};

struct SliceReport {
  enum class State : std::uint8_t { ready, searching, done, bad_input, failed };

  State state = State::ready;
  std::vector<std::pair<std::size_t, Trigger>> triggers = {};  ///< each with its segment
  // At the end:
  std::vector<Trigger> loudest = {};
  std::string failure = {};
  double cpu_s = 0;

  void serialize(auto& archive) { archive(state, triggers, loudest, failure, cpu_s); }
};

void send_bytes(const World& team, int to, SliceTag tag, std::string_view bytes);
[[nodiscard]] std::string receive_bytes(const World& team, int from, SliceTag tag);

/// A rank from which such a message is waiting, if there is one.
[[nodiscard]] std::optional<int> waiting_sender(const World& team, SliceTag tag);

void send_to(const World& team, int to, SliceTag tag, const auto& value) {
  send_bytes(team, to, tag, to_message(value));
}

template <class T>
[[nodiscard]] T receive_from(const World& team, int from, SliceTag tag) {
  return from_message<T>(receive_bytes(team, from, tag));
}

/// Runs an exchange of messages. If it breaks off, as when a message finds no memory, the other
/// side would wait for ever. So that ends the job, which can be resumed.
void exchange_or_abort(const World& team, const std::function<void()>& exchange);

}  // namespace gwchi2

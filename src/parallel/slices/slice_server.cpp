#include "parallel/slices/slice_server.hpp"

#include <utility>

#include "gwchi2/error.hpp"
#include "parallel/mpi_waits.hpp"
#include "parallel/slices/messages.hpp"

namespace gwchi2 {
namespace {

/// Stands in for the client's visitor. It collects triggers, and now and then trades them for the
/// SNRs that the visitor still wants. That is at once if a trigger is clearly the loudest of its
/// segment so far, since such a one may let the search skip most of the others.
class TriggerRelay {
 public:
  TriggerRelay(const World& team, int client, std::vector<double> wanted_snrs)
      : team_(&team),
        client_(client),
        wanted_snrs_(std::move(wanted_snrs)),
        loudest_sent_(wanted_snrs_.size()) {}

  double visit(std::size_t segment, const Trigger& trigger) {
    constexpr double clearly_louder = 1.05;
    constexpr std::size_t min_held = 16;
    constexpr std::size_t max_held = 8192;
    if (trigger.snr() < wanted_snrs_[segment]) return wanted_snrs_[segment];
    held_.emplace_back(segment, trigger);
    if (trigger.snr() > clearly_louder * loudest_sent_[segment] ||
        held_.size() >= std::clamp(sent_ / 4, min_held, max_held))
      trade();
    return wanted_snrs_[segment];
  }

  [[nodiscard]] std::vector<std::pair<std::size_t, Trigger>> take_held() {
    return std::exchange(held_, {});
  }

 private:
  void trade() {
    for (const auto& [segment, trigger] : held_)
      loudest_sent_[segment] = std::max(loudest_sent_[segment], trigger.snr());
    sent_ += held_.size();
    exchange_or_abort(*team_, [&] {
      send_to(*team_, client_, SliceTag::report,
              SliceReport{SliceReport::State::searching, take_held()});
      wanted_snrs_ = receive_from<std::vector<double>>(*team_, client_, SliceTag::to_server);
    });
  }

  const World* team_;
  int client_;
  std::vector<double> wanted_snrs_;
  std::vector<double> loudest_sent_;
  std::vector<std::pair<std::size_t, Trigger>> held_;
  std::size_t sent_ = 0;
};

SliceReport search_slice(Engine& slice, std::span<const Segment> segments, const SliceRequest& sent,
                         TriggerRelay& relay) {
  using enum SliceReport::State;
  const TriggerVisitor visit = std::bind_front(&TriggerRelay::visit, &relay);
  SearchRequest request{sent.windows, sent.min_snr};
  if (sent.rule) {
    request.rule = &*sent.rule;
    request.visit = &visit;
  }
  try {
    std::vector<Trigger> loudest = slice.search(segments, request);
    return {done, relay.take_held(), std::move(loudest)};
  } catch (const InputError& error) {
    return {.state = bad_input, .failure = error.what()};
  } catch (const std::bad_alloc&) {
    return {.state = failed, .failure = out_of_memory};
  } catch (const std::exception& error) {
    return {.state = failed, .failure = error.what()};
  }
}

}  // namespace

SliceServer::SliceServer(const World& team)
    : team_(&team), thread_(std::async(std::launch::async, [this] {
        exchange_or_abort(*team_, [this] { serve_until_closed(); });
      })) {}

void SliceServer::add(std::size_t number, std::shared_ptr<Engine> slice) {
  const std::scoped_lock lock(mutex_);
  slices_[number] = std::move(slice);
}

void SliceServer::drop_unused() {
  const std::scoped_lock lock(mutex_);
  std::erase_if(slices_, [](const auto& one) { return one.second.use_count() == 1; });
}

void SliceServer::serve_until_closed() {
  while (!is_closing_) {
    std::optional<int> client;
    nap_until([&] {
      client = waiting_sender(*team_, SliceTag::call);
      return client || is_closing_;
    });
    if (client) serve(*client);
  }
}

void SliceServer::serve(int client) {
  const double start_s = thread_cpu_s();
  const auto number = receive_from<std::size_t>(*team_, client, SliceTag::call);
  send_to(*team_, client, SliceTag::report, SliceReport());
  const auto request = receive_from<SliceRequest>(*team_, client, SliceTag::to_server);
  std::vector<Segment> segments(request.segments);
  for (Segment& segment : segments)
    segment = receive_from<SentSegment>(*team_, client, SliceTag::to_server).unpacked();

  TriggerRelay relay(*team_, client, request.wanted_snrs);
  std::unique_lock lock(mutex_);
  SliceReport report = search_slice(*slices_.at(number), segments, request, relay);
  lock.unlock();

  // The time counts for the rank that asked, and not for this one.
  report.cpu_s = thread_cpu_s() - start_s;
  count_as_own_cpu(-report.cpu_s);
  send_to(*team_, client, SliceTag::report, report);
}

}  // namespace gwchi2

#include "app/attempt.hpp"

#include <fmt/format.h>

#include "app/console.hpp"
#include "app/progress_meter.hpp"
#include "app/saved_bank.hpp"
#include "app/setup.hpp"
#include "core/version.hpp"
#include "parallel/dispatch.hpp"
#include "parallel/reduction.hpp"
#include "python/interpreter.hpp"

namespace gwchi2 {
namespace {

/// Any error that follows the loss of the run folder is only a symptom of that.
void refuse_if_folder_is_lost(const OutputClaim& claim, std::string_view rows) {
  if (!claim.folder().is_lost()) return;
  throw std::runtime_error(fmt::format(
      "{} was removed, moved or taken over by another job, so this job stopped without a result. "
      "If it was removed, the {} that were in it are lost. Check that the output's folder exists, "
      "and run the same command again.",
      claim.folder().path().string(), rows));
}

}  // namespace

void Attempt::run(const Invocation& invocation, const Identity& identity,
                  const std::function<std::string(Attempt&)>& finish) {
  OutputClaim claim(invocation.world(), invocation.output(), identity, invocation.if_present());
  if (claim.earlier().finished) return claim.close_as_finished();
  try {
    agree_on_simd(invocation.world(), claim.earlier().simd_target);
    const ProgressMeter::Notes notes(claim.folder());
    const std::string summary = [&] {
      Attempt attempt(invocation, claim, identity);
      return finish(attempt);
    }();
    claim.close(summary);
  } catch (const InputError& error) {
    refuse_if_folder_is_lost(claim, identity.row_noun());
    if (claim.release_if_no_rows()) throw;
    throw input_error("{}\nThe finished {} are kept in {}. If you change the input, add --force.",
                      error.what(), identity.row_noun(), claim.folder().path().string());
  } catch (const std::runtime_error& error) {
    refuse_if_folder_is_lost(claim, identity.row_noun());
    if (claim.folder().journals().empty() && !claim.earlier().reuses_result) {
      throw std::runtime_error(
          fmt::format("{}\nOnce that is fixed, run the same command again.", error.what()));
    }
    throw std::runtime_error(
        fmt::format("{}\nThe finished {} are kept: once that is fixed, the same command continues.",
                    error.what(), identity.row_noun()));
  }
}

Attempt::Attempt(const Invocation& invocation, const OutputClaim& claim, const Identity& identity)
    : world_(invocation.world()),
      claim_(claim),
      identity_(identity),
      fingerprint_(identity.fingerprint()),
      work_(world_, &claim.folder(), fingerprint_),
      deadline_(std::in_place, world_),
      started_at_s_(invocation.started_at_s()) {
  started_at_s_ -= world_.from_root(
      [&] { return parse_number(claim.folder().note(notes::wall_s).value_or("")).value_or(0); });
  claim.record_attempt(identity);
  claim.merge_old_journals(fingerprint_);
}

double Attempt::elapsed_s() const { return wall_s() - started_at_s_; }

void Attempt::load_or_place_bank(BankSpec& bank, const std::function<DataSpace()>& space) {
  if (bank.needs_placing())
    bank.table.rows = world_.from_root([&] { return saved_bank(claim_.folder()); });
  if (bank.needs_placing()) {
    world_.together([&] { place_templates(world_, bank, space(), work_); });
    bank.table.rows = world_.from_root([&] { return save_bank(world_, claim_, bank.table.rows); });
  }
  templates_ = bank.table.rows.size();
  stop_if_asked(world_);
}

void Attempt::announce(std::uint64_t done_before) const {
  say(world_, "Searching {} on {}, with {}.", counted(templates_, "template"),
      counted(static_cast<std::size_t>(world_.size()), "rank"), simd_target());
  if (done_before == 0) return;
  say(world_, "Resuming: {} {} are done already.", done_before, identity_.row_noun());
  if (const std::string& commit = claim_.earlier().commit;
      !commit.empty() && commit != program_commit()) {
    say(world_,
        "Warning: those ran on build {}, and this is {}. If the two compute differently, the "
        "result will mix them.",
        commit, program_commit());
  }
}

RowStore Attempt::complete(std::span<const Batch> quota, const Prepare& prepare) {
  RowStore store = index_rows(world_, claim_.row_files(), fingerprint_);
  const std::vector<Batch> missing = store.missing(quota);
  if (missing.empty()) return store;
  RowMaker& maker = prepare(store, missing);
  const std::uint64_t done_before = trials_in(quota) - trials_in(missing);
  if (!std::exchange(has_announced_, true)) announce(done_before);
  deadline_.reset();  // no forced exit now: it would lose rows that are not yet in a journal
  ProgressMeter::Rows meter(identity_.row_noun(), done_before);
  const auto interrupted = [&] { return stop_was_asked() || claim_.folder().was_found_lost(); };
  const bool whole = dispatch(world_, missing,
                              {std::bind_front(&Attempt::run_batch, this, std::ref(maker)),
                               interrupted, std::bind_front(&ProgressMeter::Rows::show, &meter),
                               maker.min_batch(missing, world_.size())});
  if (world_.is_root()) meter.finish();
  world_.together([&] {
    if (journal_) journal_->sync();
  });
  world_.on_root([&] { claim_.folder().set_note(notes::wall_s, fmt::to_string(elapsed_s())); });
  if (!whole) throw Stopped();
  deadline_.emplace(world_);

  store = index_rows(world_, claim_.row_files(), fingerprint_);
  world_.together([&] {
    if (store.missing(quota).empty()) return;
    throw std::runtime_error(
        fmt::format("some {} are not in {}. Either a journal was damaged or removed while this job "
                    "ran, or not every rank sees that folder: then choose an --output on a shared "
                    "file system.",
                    identity_.row_noun(), claim_.folder().path().string()));
  });
  return store;
}

std::uint64_t Attempt::run_batch(RowMaker& maker, const Batch& batch,
                                 const std::function<bool()>& halted) {
  const double start_s = thread_cpu_s() - maker.setup_cpu_s();
  Batch done{batch.population, batch.first, 0};
  std::vector<double> rows;
  std::exception_ptr failure;
  try {
    while (done.count < batch.count && !halted()) {
      const Batch next{batch.population, done.end(),
                       std::min<std::uint64_t>(max_lanes, batch.count - done.count)};
      const std::vector<double> more = maker.rows(next);
      rows.insert(rows.end(), more.begin(), more.end());
      done.count += next.count;
    }
  } catch (const AbandonedRequest&) {
    std::ignore = halted();  // so that this rank tells the others of the stop
  } catch (const InputError&) {
    failure = std::current_exception();  // the trials before it are still good
  }

  if (done.count > 0) {
    if (!journal_) journal_.emplace(claim_.folder().new_journal(world_.rank()), fingerprint_);
    const double computed_s = thread_cpu_s();
    const double cpu_s = computed_s - maker.setup_cpu_s() - start_s + writing_s_;
    maker.is_ragged(done.population) ? journal_->append_each(done, rows, cpu_s)
                                     : journal_->append(done, rows, cpu_s);
    writing_s_ = thread_cpu_s() - computed_s;
  }
  if (failure) std::rethrow_exception(failure);
  return done.count;
}

}  // namespace gwchi2

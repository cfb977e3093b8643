#include <atpomdp/bench/detail/run/coordinator.hpp>

#include <fmt/core.h>
#include <thread>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/outcome.hpp>
#include <atpomdp/bench/detail/run/stalls.hpp>

namespace atpomdp::detail {
namespace {

using Tag = World::Tag;

// A sign of life or a stop. They share a tag, so that no sign can arrive after its sender's stop.
struct Signal {
  std::int64_t is_stop = 0;
  TrialKey playing = kNoTrial;
};

constexpr std::chrono::milliseconds kLookPeriod{100};

// An error here would leave other ranks waiting for a message, so it ends them all.
std::jthread in_background(World& world, auto task) {
  try {
    return std::jthread{[&world, task] {
      try {
        task();
      } catch (const std::exception& error) {
        world.abort(error.what());
      }
    }};
  } catch (const std::system_error& error) {
    world.abort(fmt::format("cannot start a thread: {}", error.what()));
  }
}

// Rank 0 also falls silent while a slow disk holds it up, so it gets longer than the others.
void mind_rank_0(World& world, const Assignment& assignment, double silent_seconds,
                 bool is_stopping, bool& is_named) {
  const double patience = assignment.numbers.patience;
  const std::string name = fmt::format("rank 0 on {}", assignment.host);
  if (silent_seconds > patience * (is_stopping ? 0.25 : 15)) {
    warn({fmt::format("{} is hung. What it stored is kept, and the same command resumes", name)});
    leave_outcome(kUnfinished, "hung");
    world.quit(kUnfinished);
  }
  if (silent_seconds > patience && !std::exchange(is_named, true))
    warn(
        {fmt::format("{} has been silent for {}, and may be hung", name, duration_text(patience))});
}

void exchange_signals(World& world, const Assignment& assignment, std::atomic<bool>& stop,
                      const std::atomic<TrialKey>& playing) {
  constexpr std::chrono::duration<double> kPeriod{0.01};
  const double seconds_between_signs = assignment.numbers.patience / 5;
  bool heard = false;
  bool told = false;
  bool has_named = false;
  double silent_seconds = 0;  // of rank 0
  for (Stopwatch since_sign; !heard || !told; silent_seconds += kPeriod.count()) {
    std::this_thread::sleep_for(kPeriod);
    while (const auto signal = heard ? std::nullopt : world.poll(Tag::signal)) {
      silent_seconds = 0;
      if (from_bytes<Signal>(signal->bytes.data()).is_stop != 0) stop = heard = true;
    }
    if (!told && (stop || since_sign.seconds() > seconds_between_signs)) {
      told = stop;
      world.post(0, Tag::signal, as_bytes(Signal{.is_stop = told ? 1 : 0, .playing = playing}));
      since_sign = {};
    }
    if (world.rank() == 1 && !heard)
      mind_rank_0(world, assignment, silent_seconds, told, has_named);
  }
}

}  // namespace

Coordinator::Coordinator(World& world, Scheduler scheduler, Roster roster, Output& output,
                         Progress& progress, std::atomic<bool>& stop)
    : world_{world},
      stop_{stop},
      scheduler_{std::move(scheduler)},
      roster_{std::move(roster)},
      output_{output},
      progress_{progress} {}

void Coordinator::run(const Catalog& catalog, const Assignment& assignment,
                      const std::function<void()>& abandon) {
  const std::jthread server = in_background(world_, [&] { serve(abandon); });
  work(catalog, assignment, 0, world_.size(), stop_, playing_, [this](const Report& report) {
    Batch next;
    handle(0, report, Stopwatch{}, [&](const Batch& batch) { next = batch; });
    return next;
  });
}

void Coordinator::serve(const std::function<void()>& abandon) {
  for (Backoff backoff; look_round(abandon);) {
    if (world_.size() == 1) {
      std::unique_lock hold{turn_};
      dismissal_.wait_for(hold, kLookPeriod, [&] { return roster_.all_are_dismissed(); });
    } else if (take_message()) {
      backoff = {};
    } else {
      backoff.sleep();
    }
  }
}

bool Coordinator::take_message() {
  const Stopwatch since_arrival;
  if (auto message = world_.poll(Tag::report)) {
    const int rank = message->source;
    handle(rank, Report::decode(std::move(message->bytes)), since_arrival,
           [&](const Batch& batch) { world_.post(rank, Tag::batch, as_bytes(batch)); });
    return true;
  }
  const auto signal = world_.poll(Tag::signal);
  if (!signal) return false;
  const std::scoped_lock hold{turn_};
  const auto [is_stop, playing] = from_bytes<Signal>(signal->bytes.data());
  roster_.note_sign_of_life(signal->source, playing);
  if (is_stop != 0) {
    roster_.note_last_sign(signal->source);
    stop_ = true;
  }
  return true;
}

// Returns whether there is more to do.
bool Coordinator::look_round(const std::function<void()>& abandon) {
  const std::scoped_lock hold{turn_};
  if ((stop_ || roster_.all_are_dismissed()) && !std::exchange(has_told_, true)) {
    for (int rank = 1; rank < world_.size(); ++rank)
      world_.post(rank, Tag::signal, as_bytes(Signal{.is_stop = 1}));
  }
  if (roster_.all_have_left()) return false;
  const double period = std::chrono::duration<double>{kLookPeriod}.count();
  if (since_look_.seconds() < period) return true;
  since_look_ = {};

  if (world_.size() > 1 && !has_told_) world_.post(1, Tag::signal, as_bytes(Signal{}));
  roster_.note_sign_of_life(0, playing_);
  warn(roster_.pass(period, has_told_,
                    [&](std::int64_t index) { return scheduler_.usual_seconds(index); }));
  output_.lease().set_note(as_note(roster_.unfinished()));
  if (const std::vector<std::string> hung = roster_.hung(); !hung.empty()) {
    warn(hung);
    abandon();
  }
  return true;
}

void Coordinator::handle(int rank, const Report& report, const Stopwatch& since_arrival,
                         const std::function<void(const Batch&)>& reply) {
  const std::scoped_lock hold{turn_};
  const auto [status, trials, seconds] = report.head;
  if (status == Report::Status::broken) fail(fmt::format("on rank {}: {}", rank, report.body));
  if (status == Report::Status::stopped) stop_ = true;
  scheduler_.record(rank, trials, seconds);
  roster_.note_trials(rank, trials);
  // The rank gets its answer first, and need not wait for the disk.
  if (status != Report::Status::busy) {
    const Batch batch = stop_ ? Batch{} : scheduler_.next(rank);
    roster_.assign(rank, batch);
    if (batch.count == 0) dismissal_.notify_one();
    reply(batch);
  }
  if (trials > 0 && can_store_) {
    try {
      output_.append(report.body);
      progress_.advance(trials, scheduler_.seconds_left() / world_.size());
    } catch (const std::exception& error) {
      can_store_ = false;  // nothing after a torn frame would be read
      fail(error.what());
    }
  }
  busy_seconds_ += since_arrival.seconds();
}

void Coordinator::fail(std::string cause) {
  if (!error_) error_ = std::move(cause);
  stop_ = true;
}

void follow(const Catalog& catalog, const Assignment& assignment, World& world,
            std::atomic<bool>& stop) {
  std::atomic<TrialKey> playing{kNoTrial};
  const std::jthread relay =
      in_background(world, [&] { exchange_signals(world, assignment, stop, playing); });
  work(catalog, assignment, world.rank(), world.size(), stop, playing, [&](const Report& report) {
    world.send(0, Tag::report, report.encode());
    if (report.head.status == Report::Status::busy) return Batch{};
    for (Backoff backoff;; backoff.sleep()) {
      if (const auto reply = world.poll(Tag::batch)) return from_bytes<Batch>(reply->bytes.data());
    }
  });
}

}  // namespace atpomdp::detail

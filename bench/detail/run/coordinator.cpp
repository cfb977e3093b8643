#include <atpomdp/bench/detail/run/coordinator.hpp>

#include <fmt/core.h>
#include <thread>

namespace atpomdp::detail {
namespace {

using Tag = World::Tag;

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

void relay_stop(World& world, std::atomic<bool>& stop) {
  constexpr std::chrono::milliseconds kPeriod{10};
  bool heard = false;
  bool told = false;
  while (!heard || !told) {
    std::this_thread::sleep_for(kPeriod);
    if (!heard && world.poll(Tag::stop)) stop = heard = true;
    if (stop && !std::exchange(told, true)) world.send(0, Tag::stop, {});
  }
}

}  // namespace

Coordinator::Coordinator(World& world, Scheduler scheduler, Output& output, Progress& progress,
                         std::atomic<bool>& stop)
    : world_{world},
      stop_{stop},
      working_{world.size()},
      scheduler_{std::move(scheduler)},
      output_{output},
      progress_{progress} {}

void Coordinator::run(const Catalog& catalog, const Assignment& assignment) {
  std::jthread server;
  if (world_.size() > 1) server = in_background(world_, [this] { serve_others(); });
  work(catalog, assignment, 0, world_.size(), stop_, [this](const Report& report) {
    Batch next;
    handle(0, report, Stopwatch{}, [&](const Batch& batch) { next = batch; });
    return next;
  });
}

void Coordinator::serve_others() {
  int unheard = world_.size() - 1;
  bool told = false;
  Backoff backoff;
  while (working_ > 0 || unheard > 0 || !told) {
    if ((stop_ || working_ == 0) && !std::exchange(told, true)) {
      for (int rank = 1; rank < world_.size(); ++rank) world_.send(rank, Tag::stop, {});
    }
    const Stopwatch since_arrival;
    if (auto message = world_.poll(Tag::report)) {
      const int rank = message->source;
      handle(rank, Report::decode(std::move(message->bytes)), since_arrival,
             [&](const Batch& batch) { world_.send(rank, Tag::batch, as_bytes(batch)); });
      backoff = {};
    } else if (world_.poll(Tag::stop)) {
      stop_ = true;
      --unheard;
    } else {
      backoff.sleep();
    }
  }
}

void Coordinator::handle(int rank, const Report& report, const Stopwatch& since_arrival,
                         const std::function<void(const Batch&)>& reply) {
  const std::scoped_lock hold{turn_};
  const auto [status, trials, seconds] = report.head;
  if (status == Report::Status::broken) fail(fmt::format("on rank {}: {}", rank, report.body));
  if (status == Report::Status::stopped) stop_ = true;
  scheduler_.record(rank, trials, seconds);
  // The rank gets its answer first, and need not wait for the disk.
  if (status != Report::Status::busy) {
    const Batch batch = stop_ ? Batch{} : scheduler_.next(rank);
    if (batch.count == 0) --working_;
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
  const std::jthread relay = in_background(world, [&] { relay_stop(world, stop); });
  work(catalog, assignment, world.rank(), world.size(), stop, [&](const Report& report) {
    world.send(0, Tag::report, report.encode());
    if (report.head.status == Report::Status::busy) return Batch{};
    for (Backoff backoff;; backoff.sleep()) {
      if (const auto reply = world.poll(Tag::batch)) return from_bytes<Batch>(reply->bytes.data());
    }
  });
}

}  // namespace atpomdp::detail

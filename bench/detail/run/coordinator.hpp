#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include <atpomdp/bench/detail/run/progress.hpp>
#include <atpomdp/bench/detail/run/roster.hpp>
#include <atpomdp/bench/detail/run/scheduler.hpp>
#include <atpomdp/bench/detail/run/worker.hpp>
#include <atpomdp/bench/detail/run/world.hpp>
#include <atpomdp/bench/detail/store/output.hpp>

// How ranks talk. Each reports to rank 0, which answers a free rank with a batch, and at last with
// an empty one. Besides, each sends rank 0 regular signs of life that name its trial, and rank 0
// sends them to rank 1. They end with one stop message each way between rank 0 and every other
// rank: early if either is told to stop, and otherwise at the end. So a signal to any rank stops
// them all, even inside a trial, and no message is left over.
namespace atpomdp::detail {

// Hands out batches and stores their rows. It lives on rank 0.
class Coordinator {
 public:
  Coordinator(World& world, Scheduler scheduler, Roster roster, Output& output, Progress& progress,
              std::atomic<bool>& stop);

  // Runs rank 0's own trials, while a second thread serves the other ranks. If some hang, rank 0
  // perhaps among them, that thread names them and calls abandon(), which must not return.
  void run(const Catalog& catalog, const Assignment& assignment,
           const std::function<void()>& abandon);

  // The first error that stopped the run.
  [[nodiscard]] const std::optional<std::string>& error() const { return error_; }
  [[nodiscard]] double busy_seconds() const { return busy_seconds_; }
  [[nodiscard]] const Roster& roster() const { return roster_; }

 private:
  void serve(const std::function<void()>& abandon);
  bool take_message();
  bool look_round(const std::function<void()>& abandon);
  void handle(int rank, const Report& report, const Stopwatch& since_arrival,
              const std::function<void(const Batch&)>& reply);
  void fail(std::string cause);

  World& world_;
  std::atomic<bool>& stop_;
  std::atomic<TrialKey> playing_{kNoTrial};  // of rank 0
  bool has_told_ = false;                    // the others to stop
  Stopwatch since_look_;

  std::mutex turn_;  // guards all below
  std::condition_variable dismissal_;
  Scheduler scheduler_;
  Roster roster_;
  Output& output_;
  Progress& progress_;
  std::optional<std::string> error_;
  bool can_store_ = true;
  double busy_seconds_ = 0;
};

// The part of every other rank.
void follow(const Catalog& catalog, const Assignment& assignment, World& world,
            std::atomic<bool>& stop);

}  // namespace atpomdp::detail

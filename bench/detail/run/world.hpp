#pragma once

#include <algorithm>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

namespace atpomdp::detail {

// The ranks of a run. With no launcher there is one, and MPI is never started. A build
// without MPI has world_alone.cpp in place of world.cpp, and always one rank.
//
// MPI's own waits spin a core, so all waits here sleep. Any thread may send and poll.
class World {
 public:
  enum class Tag { report = 1, batch, signal };
  struct Message {
    int source = 0;
    std::string bytes;
  };

  World();
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World();

  [[nodiscard]] static bool is_built_with_mpi();
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  // Every rank must call these, in the same order.
  std::string broadcast(std::string from_rank_0);
  // Every rank gives as many bytes. Rank 0 gets them all, and the others get none.
  std::vector<std::string> gather(std::string_view bytes);

  // MPI may hold a send up until it is received. send() waits for that, and post() never does.
  void send(int rank, Tag tag, std::string_view bytes);
  void post(int rank, Tag tag, std::string_view bytes);
  // Messages from one rank with one tag come in order.
  std::optional<Message> poll(Tag tag);

  // Ends every rank. For errors after which they could wait for each other for ever.
  [[noreturn]] void abort(std::string_view cause);
  // The same, with this exit code and no message.
  [[noreturn]] void quit(int code);

  // What is wrong, if the launcher started several tasks and this one found itself alone.
  [[nodiscard]] std::optional<std::string> singleton_fault() const;

 private:
  struct Traffic;

  bool has_mpi_ = false;
  int rank_ = 0;
  int size_ = 1;
  std::mutex calls_;
  std::unique_ptr<Traffic> traffic_;  // the transfers that have begun and not ended
};

// Sleeps for longer each time, so a short wait ends promptly and a long one costs little.
class Backoff {
 public:
  void sleep() {
    std::this_thread::sleep_for(delay_);
    delay_ = std::min(delay_ * 2, kLongest);
  }

 private:
  static constexpr std::chrono::microseconds kLongest{2000};
  std::chrono::microseconds delay_{30};
};

}  // namespace atpomdp::detail

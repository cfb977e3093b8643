#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>

#include <atpomdp/core/detail/stopwatch.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

// Set-up was cancelled, or ran out of time. The solver that threw it must not be used again.
class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  Interrupted() : std::runtime_error{"interrupted during set-up"} {}
};

// How a search is going.
struct SearchNews {
  std::span<const Interval> actions{};  // bounds on the value of each, or of only the best
  std::optional<double> estimate{};     // of the best one's value, from a search with no bounds
  std::uint64_t closed_edges = 0;
  std::uint64_t simulations = 0;
  int depth = 0;  // of the deepest full tree so far, if the search builds those
};

// While it lives, it hears how the set-up and the searches of its own thread are going, and can end
// the set-up. Tables are built deep inside solvers, users' own among them, whose prepare() takes
// only a horizon. So the watch goes with the thread rather than through their arguments.
class Watch {
 public:
  struct Options {
    const std::atomic<bool>* cancel = nullptr;
    std::optional<double> seconds{};  // that set-up may take
    std::function<void(std::string_view task, double share)> on_set_up{};
    std::function<void(const SearchNews&)> on_search{};
    // Whether a person is waiting, for whom a full tree should first give shallower answers.
    bool wants_early_answers = false;
    // Called whenever set-up, or a search that can be cancelled, looks whether it must end. It may
    // set `cancel`, and must not throw.
    std::function<void()> on_pulse{};
    bool is_alone = false;  // whether the watches around it hear nothing
  };

  explicit Watch(Options options);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

  // `share` is how much of the task is done. Throws Interrupted if set-up must end.
  static void note_set_up(std::string_view task, double share);
  static void note_search(const SearchNews& news);
  [[nodiscard]] static bool hears_searches();
  [[nodiscard]] static bool wants_early_answers();
  static void note_pulse();
  // Whether set-up has had this share of its time.
  [[nodiscard]] static bool has_spent(double share);

 private:
  Options options_;
  Stopwatch clock_;
  const Watch* outer_;
};

}  // namespace atpomdp::detail

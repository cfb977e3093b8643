#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {

// While it lives, it says on standard error how the calling thread's set-up or search is going. A
// terminal gets one line that is redrawn, and anything else a line after two seconds of set-up, and
// then every ten. Short work shows nothing.
class StatusLine {
 public:
  // `doing` is what it says while it knows no more. If `cancel` is set, a long set-up is
  // interrupted. With nothing to say, it does only that. `advice` stands on a line of its own
  // before the first.
  explicit StatusLine(std::string doing, const std::atomic<bool>* cancel = nullptr,
                      std::string advice = "");
  StatusLine(const StatusLine&) = delete;
  StatusLine& operator=(const StatusLine&) = delete;
  ~StatusLine();

 private:
  void draw_until_ended();
  [[nodiscard]] std::string text() const;

  Stopwatch clock_;
  std::mutex lock_;
  std::condition_variable ending_;
  bool has_ended_ = false;
  std::string doing_;
  std::string advice_;
  bool is_on_terminal_;
  std::string_view task_;  // of the set-up, if that is the last news
  double share_ = 0;
  std::optional<Interval> bounds_;  // on the best action's value
  SearchNews search_;               // the rest of the last news of a search
  Watch watch_;
  std::thread drawer_;
};

}  // namespace atpomdp::detail

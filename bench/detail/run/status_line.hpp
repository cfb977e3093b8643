#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {

// While it lives, it says on standard error how the calling thread's set-up or search is going. A
// terminal gets one line that is redrawn, and anything else a line after two seconds of set-up, and
// then every ten. Short work shows nothing.
class StatusLine {
 public:
  // `doing` is what it says while it knows no more. If `cancel` is set, a long set-up is
  // interrupted. With nothing to say, it does only that.
  explicit StatusLine(std::string doing, const std::atomic<bool>* cancel = nullptr);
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
  std::string_view task_;  // of the set-up, if that is the last news
  double share_ = 0;
  std::vector<Interval> bounds_;  // of a search, likewise
  std::uint64_t closed_edges_ = 0;
  Watch watch_;
  std::thread drawer_;
};

}  // namespace atpomdp::detail

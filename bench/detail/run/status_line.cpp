#include <atpomdp/bench/detail/run/status_line.hpp>

#include <fmt/core.h>
#include <unistd.h>
#include <chrono>
#include <cstdio>
#include <utility>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>

namespace atpomdp::detail {

StatusLine::StatusLine(std::string doing, const std::atomic<bool>* cancel)
    : doing_{std::move(doing)},
      watch_{{.on_set_up =
                  [this, cancel](std::string_view task, double share) {
                    // A short set-up may as well finish, so that there is an answer to give.
                    if (cancel != nullptr && *cancel && clock_.seconds() > 1) throw Interrupted{};
                    const std::scoped_lock hold{lock_};
                    task_ = task;
                    share_ = share;
                  },
              .on_search =
                  [this](std::span<const Interval> actions, std::uint64_t closed_edges) {
                    const std::scoped_lock hold{lock_};
                    task_ = {};
                    bounds_.assign(actions.begin(), actions.end());
                    closed_edges_ = closed_edges;
                  }}},
      drawer_{[this] { draw_until_ended(); }} {}

StatusLine::~StatusLine() {
  {
    const std::scoped_lock hold{lock_};
    has_ended_ = true;
  }
  ending_.notify_one();
  drawer_.join();
}

void StatusLine::draw_until_ended() {
  if (doing_.empty()) return;
  const bool in_place = ::isatty(STDERR_FILENO) == 1;
  const std::chrono::milliseconds pause{in_place ? 200 : 2000};
  bool has_drawn = false;
  std::unique_lock hold{lock_};
  for (int pauses = 1; !ending_.wait_for(hold, pause, [&] { return has_ended_; }); ++pauses) {
    if (!in_place && pauses % 5 != 0 && (has_drawn || task_.empty())) continue;
    const std::string line =
        in_place ? fmt::format("\r{}\033[K", text()) : fmt::format("{}\n", text());
    // A slow reader must not hold up the search.
    hold.unlock();
    std::fputs(line.c_str(), stderr);
    has_drawn = true;
    hold.lock();
  }
  if (has_drawn && in_place) std::fputs("\r\033[K", stderr);
}

std::string StatusLine::text() const {
  const std::string time = duration_text(clock_.seconds());
  if (!task_.empty()) {
    return fmt::format("{}  setting up {}{}", time, task_,
                       share_ > 0 ? fmt::format(", {:.0f}%", 100 * share_) : "");
  }
  if (bounds_.empty()) return fmt::format("{}  {}", time, doing_);
  const Interval value = best_of(bounds_);
  return fmt::format("{}  lower {:.6g}  upper {:.6g}  gap {:.3g}  {} edges", time, value.lower,
                     value.upper, value.gap(), closed_edges_);
}

}  // namespace atpomdp::detail

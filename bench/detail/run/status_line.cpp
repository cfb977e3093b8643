#include <atpomdp/bench/detail/run/status_line.hpp>

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <utility>

#include <atpomdp/bench/detail/run/messages.hpp>

namespace atpomdp::detail {
namespace {

// An action that has not yet been tried has no value, and does not count.
std::optional<Interval> best_known(std::span<const Interval> actions) {
  if (actions.empty()) return std::nullopt;
  Interval best = actions.front();
  for (const Interval& value : actions)
    best = {std::fmax(best.lower, value.lower), std::fmax(best.upper, value.upper)};
  return best;
}

// A line that wraps could not be drawn over.
std::string fitted_to_terminal(std::string line) {
  winsize size{};
  if (::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 &&
      line.size() >= size.ws_col)
    line.resize(size.ws_col - 1);
  return line;
}

}  // namespace

StatusLine::StatusLine(std::string doing, const std::atomic<bool>* cancel, std::string advice)
    : doing_{std::move(doing)},
      advice_{std::move(advice)},
      is_on_terminal_{::isatty(STDERR_FILENO) == 1},
      watch_{{.on_set_up =
                  [this, cancel](std::string_view task, double share) {
                    // A short set-up may as well finish, so that there is an answer to give.
                    if (cancel != nullptr && *cancel && clock_.seconds() > 1) throw Interrupted{};
                    const std::scoped_lock hold{lock_};
                    task_ = task;
                    share_ = share;
                  },
              .on_search =
                  [this](const SearchNews& news) {
                    const std::scoped_lock hold{lock_};
                    task_ = {};
                    bounds_ = best_known(news.actions);
                    search_ = news;
                    search_.actions = {};
                  },
              .wants_early_answers = is_on_terminal_}},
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
  const std::chrono::milliseconds pause{is_on_terminal_ ? 200 : 2000};
  bool has_drawn = false;
  std::unique_lock hold{lock_};
  for (int pauses = 1; !ending_.wait_for(hold, pause, [&] { return has_ended_; }); ++pauses) {
    if (!is_on_terminal_ && pauses % 5 != 0 && (has_drawn || task_.empty())) continue;
    std::string line = text();
    // A slow reader must not hold up the search.
    hold.unlock();
    line = is_on_terminal_ ? fmt::format("\r{}\033[K", fitted_to_terminal(line))
                           : fmt::format("{}\n", line);
    if (!has_drawn && !advice_.empty()) line.insert(0, advice_ + "\n");
    std::fputs(line.c_str(), stderr);
    has_drawn = true;
    hold.lock();
  }
  if (has_drawn && is_on_terminal_) std::fputs("\r\033[K", stderr);
}

std::string StatusLine::text() const {
  const std::string time = duration_text(clock_.seconds());
  if (!task_.empty()) {
    return fmt::format("{}  setting up {}{}", time, task_,
                       share_ > 0 ? fmt::format(", {:.0f}%", 100 * share_) : "");
  }
  if (!bounds_ && !search_.estimate) return fmt::format("{}  {}", time, doing_);
  const std::string value = bounds_ ? fmt::format("lower {:.6g}  upper {:.6g}  gap {:.3g}",
                                                  bounds_->lower, bounds_->upper, bounds_->gap())
                                    : fmt::format("estimate {:.6g}", *search_.estimate);
  const std::string work = search_.depth > 0 ? fmt::format("from depth {}", search_.depth)
                           : search_.simulations > 0
                               ? fmt::format("{} simulations", search_.simulations)
                               : fmt::format("{} edges", search_.closed_edges);
  return fmt::format("{}  {}  {}", time, value, work);
}

}  // namespace atpomdp::detail

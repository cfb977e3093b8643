#include <atpomdp/bench/detail/run/progress.hpp>

#include <fmt/core.h>
#include <unistd.h>
#include <algorithm>
#include <cstdio>

#include <atpomdp/bench/detail/run/messages.hpp>

namespace atpomdp::detail {

Progress::Progress(std::int64_t done, std::int64_t total, bool quiet)
    : done_{done},
      total_{total},
      quiet_{quiet || total == 0},
      in_place_{::isatty(STDERR_FILENO) == 1} {}

void Progress::advance(std::int64_t trials, double seconds_left) {
  done_ += trials;
  if (quiet_ || done_ == total_) return;
  const double waited = elapsed_.seconds() - drawn_at_;
  const double pause = in_place_ ? 0.1 : done_ * 10 / total_ > drawn_tenth_ ? 1 : 60;
  if (waited >= pause) draw(fmt::format(", {} left", duration_text(std::max(1.0, seconds_left))));
}

void Progress::finish() {
  if (quiet_) return;
  draw("");
  if (in_place_) std::fputc('\n', stderr);
}

void Progress::draw(const std::string& ending) {
  constexpr std::int64_t kWidth = 20;
  drawn_at_ = elapsed_.seconds();
  drawn_tenth_ = done_ * 10 / total_;
  const std::string line =
      fmt::format("{}[{:.<{}}] {:3}%  {}/{} trials, {}{}{}", in_place_ ? "\r" : "",
                  std::string(done_ * kWidth / total_, '#'), kWidth, done_ * 100 / total_, done_,
                  total_, duration_text(drawn_at_), ending, in_place_ ? "\033[K" : "\n");
  std::fputs(line.c_str(), stderr);  // unlike fmt::print, it cannot end the run by throwing
}

}  // namespace atpomdp::detail

#include <atpomdp/core/detail/watch.hpp>

#include <utility>

namespace atpomdp::detail {
namespace {

thread_local const Watch* current_watch = nullptr;

}  // namespace

Watch::Watch(Options options)
    : options_{std::move(options)}, outer_{std::exchange(current_watch, this)} {}

Watch::~Watch() { current_watch = outer_; }

void Watch::note_set_up(std::string_view task, double share) {
  note_pulse();
  for (const Watch* watch = current_watch; watch != nullptr; watch = watch->outer_) {
    const Options& options = watch->options_;
    if ((options.cancel != nullptr && options.cancel->load(std::memory_order_relaxed)) ||
        (options.seconds && watch->clock_.seconds() >= *options.seconds))
      throw Interrupted{};
    if (options.on_set_up) options.on_set_up(task, share);
    if (options.is_alone) break;
  }
}

void Watch::note_search(const SearchNews& news) {
  if (hears_searches()) current_watch->options_.on_search(news);
}

bool Watch::hears_searches() {
  return current_watch != nullptr && current_watch->options_.on_search;
}

bool Watch::wants_early_answers() {
  return current_watch != nullptr && current_watch->options_.wants_early_answers;
}

void Watch::note_pulse() {
  for (const Watch* watch = current_watch; watch != nullptr; watch = watch->outer_) {
    if (watch->options_.on_pulse) watch->options_.on_pulse();
    if (watch->options_.is_alone) break;
  }
}

bool Watch::has_spent(double share) {
  return current_watch != nullptr && current_watch->options_.seconds &&
         current_watch->clock_.seconds() >= share * *current_watch->options_.seconds;
}

}  // namespace atpomdp::detail

#include <atpomdp/solvers/skipping/detail/lookahead.hpp>

#include <algorithm>
#include <chrono>
#include <future>
#include <utility>

namespace atpomdp::detail {

struct Lookahead::Thread {
  std::future<void> end;
};

Lookahead::Lookahead() = default;

Lookahead::~Lookahead() {
  cancel_ = true;
  if (running_) running_->end.wait();
}

void Lookahead::run(const SkipCheck& check) {
  const Stopwatch watch;
  find_skips(check, skips_);
  seconds_ = watch.seconds();
}

void Lookahead::start(SkipCheck check) {
  cancel_ = false;
  check.cancel = &cancel_;
  running_ = std::make_unique<Thread>(
      Thread{std::async(std::launch::async, [this, check = std::move(check)] { run(check); })});
}

void Lookahead::stop() {
  cancel_ = true;
  finish();
}

bool Lookahead::is_running() const {
  return running_ && running_->end.wait_for(std::chrono::seconds{0}) != std::future_status::ready;
}

const std::vector<Skip>& Lookahead::finish() {
  if (running_) std::exchange(running_, nullptr)->end.get();
  return skips_;
}

void Lookahead::observe(Index observation) {
  stop();
  std::erase_if(skips_, [&](const Skip& skip) { return skip.observations.front() != observation; });
  for (Skip& skip : skips_) skip.observations.erase(skip.observations.begin());
}

std::optional<Decision> Lookahead::take() {
  seconds_ = 0;
  const auto ready =
      std::ranges::find_if(skips_, [](const Skip& skip) { return skip.observations.empty(); });
  if (ready == skips_.end()) {
    skips_.clear();
    return std::nullopt;
  }
  Decision decision = std::move(ready->decision);
  skips_.erase(ready);
  return decision;
}

void Lookahead::clear() {
  stop();
  skips_.clear();
}

}  // namespace atpomdp::detail

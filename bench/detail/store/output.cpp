#include <atpomdp/bench/detail/store/output.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <chrono>
#include <random>
#include <thread>

#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

// Ranks outlive a killed mpirun by about a second, and a new run should not trip over them.
constexpr auto kLockPatience = 2500ms;
constexpr auto kSyncPeriod = 1s;

[[noreturn]] void refuse(const fs::path& path, std::string_view cause) {
  throw InputError{fmt::format("cannot write '{}': {}", path.string(), cause)};
}

std::string fresh_token() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

}  // namespace

Output::Output(fs::path path) : path_{std::move(path)} {
  try {
    if (!path_.has_filename()) refuse(path_, "that is not the name of a file");
    if (fs::exists(path_)) {
      if (!fs::is_regular_file(path_)) refuse(path_, "it is not a regular file");
      if (::access(path_.c_str(), W_OK) != 0) refuse(path_, "it is read-only");
    } else if (path_.has_parent_path() && !fs::exists(path_.parent_path())) {
      fs::create_directories(path_.parent_path());
    }
    lock();
  } catch (const std::system_error& error) {
    refuse(path_, error.code().message());
  }
}

void Output::lock() {
  const auto deadline = std::chrono::steady_clock::now() + kLockPatience;
  for (;;) {
    journal_.emplace(journal_path(path_), O_WRONLY | O_CREAT | O_APPEND);
    const DiskFile::Lock lock = journal_->try_lock();
    locked_ = lock == DiskFile::Lock::taken;
    // The last holder may have removed the journal between our open and our lock.
    if (lock != DiskFile::Lock::busy && journal_->is_linked()) return;
    if (std::chrono::steady_clock::now() > deadline) {
      refuse(path_, "another process is already writing it, and holds its lock");
    }
    std::this_thread::sleep_for(20ms);
  }
}

Output::~Output() {
  stop_syncing();
  std::error_code ignored;
  if (journal_->is_linked() && fs::is_empty(journal_->path(), ignored)) {
    fs::remove(journal_->path(), ignored);
  }
}

void Output::write(Manifest manifest, const std::vector<const Results*>& sources) {
  manifest.journal.clear();
  write_results(path_, manifest, sources);
  journal_->clear();
}

void Output::begin_launch(Manifest manifest, const std::vector<const Results*>& sources) {
  manifest.journal = fresh_token();
  write_results(path_, manifest, sources);
  journal_->clear();
  journal_->write(header_frame(manifest.journal));
  end_of_launch_ = {};
  syncer_ = std::async(std::launch::async,
                       [this, end = end_of_launch_.get_future()] { sync_often(end); });
}

// A sync can take longer than many batches, so it has a thread of its own.
void Output::sync_often(const std::future<void>& end) {
  while (end.wait_for(kSyncPeriod) == std::future_status::timeout) journal_->sync();
}

void Output::stop_syncing() {
  if (!syncer_.valid()) return;
  end_of_launch_.set_value();
  syncer_.wait();
  syncer_ = {};
}

void Output::append(std::string_view frame) {
  if (syncer_.valid() && syncer_.wait_for(0s) == std::future_status::ready) syncer_.get();
  journal_->write(frame);
}

void Output::end_launch(double wall_seconds, double coordinator_seconds) {
  stop_syncing();
  if (!journal_->is_linked() || !fs::exists(path_)) {
    throw std::runtime_error{
        fmt::format("'{}' or its journal was moved or removed during the run", path_.string())};
  }
  const Results stored{path_};
  Manifest manifest = stored.manifest();
  manifest.launches.back().wall_seconds = wall_seconds;
  manifest.launches.back().coordinator_seconds = coordinator_seconds;
  write(std::move(manifest), {&stored});
}

void check_not_an_input(const fs::path& output, const std::vector<fs::path>& inputs) {
  for (const fs::path& input : inputs) {
    if (std::error_code absent; fs::equivalent(input, output, absent)) {
      throw InputError{fmt::format("the output must not be the input file '{}'", input.string())};
    }
  }
}

bool holds_data(const fs::path& path) { return fs::exists(path) && !fs::is_empty(path); }

}  // namespace atpomdp::detail

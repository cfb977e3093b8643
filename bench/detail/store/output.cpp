#include <atpomdp/bench/detail/store/output.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <chrono>
#include <thread>

#include <atpomdp/core/detail/stopwatch.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr auto kSyncPeriod = 1s;

[[noreturn]] void refuse(const fs::path& path, std::string_view cause) {
  throw InputError{fmt::format("cannot write '{}': {}", path.string(), cause)};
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
    lease_.emplace(path_);
    // The last holder of the lease may have removed the journal while we waited.
    if (!journal_->is_linked()) lock();
  } catch (const std::system_error& error) {
    refuse(path_, error.code().message());
  }
}

void Output::lock() {
  for (const Stopwatch wait;;) {
    journal_.emplace(journal_path(path_), O_WRONLY | O_CREAT | O_APPEND);
    // The last holder may have removed the journal between our open and our lock.
    if (journal_->try_lock() && journal_->is_linked()) return;
    if (wait.seconds() > kLockPatience)
      refuse(path_, "another process is already writing it, and holds its lock");
    std::this_thread::sleep_for(20ms);
  }
}

Output::~Output() {
  stop_syncing();
  std::error_code ignored;
  if (lease_->is_held() && journal_->is_linked() && fs::is_empty(journal_->path(), ignored)) {
    fs::remove(journal_->path(), ignored);
  }
}

void Output::give_way() const {
  throw std::runtime_error{
      fmt::format("another process has taken over '{}', or its lease was removed", path_.string())};
}

// Replaces the file in one step, and empties the journal.
void Output::replace(const Manifest& manifest, const std::vector<const Results*>& sources) {
  const fs::path draft = lease_->draft();
  try {
    write_results(draft, manifest, sources);
    if (!lease_->is_held()) give_way();
    replace_file(draft, path_);
  } catch (...) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
  if (!lease_->has_rival()) return journal_->clear();
  // Whatever the rival still appends then goes to a file with no name.
  fs::remove(journal_->path());
  lock();
}

void Output::write(Manifest manifest, const std::vector<const Results*>& sources) {
  manifest.journal.clear();
  replace(manifest, sources);
}

void Output::begin_launch(Manifest manifest, const std::vector<const Results*>& sources) {
  manifest.journal = fresh_token();
  replace(manifest, sources);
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
  if (!lease_->seems_held()) give_way();
  journal_->write(frame);
}

void Output::end_launch(const std::function<void(Manifest&, const Results&)>& edit) {
  stop_syncing();
  if (!lease_->is_held()) give_way();
  if (!journal_->is_linked() || !fs::exists(path_)) {
    throw std::runtime_error{
        fmt::format("'{}' or its journal was moved or removed during the run", path_.string())};
  }
  const Results stored{path_};
  Manifest manifest = stored.manifest();
  edit(manifest, stored);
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

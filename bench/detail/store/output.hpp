#pragma once

#include <filesystem>
#include <future>
#include <optional>
#include <string_view>

#include <atpomdp/bench/detail/store/results.hpp>

namespace atpomdp::detail {

// The sole right to write one results file, held as a lock on its journal. At every moment the
// file and the journal together hold each stored trial once.
class Output {
 public:
  // Throws InputError if the path cannot be written, or another process is writing it.
  explicit Output(std::filesystem::path path);
  ~Output();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  // False on a file system without locks.
  [[nodiscard]] bool is_locked() const { return locked_; }
  [[nodiscard]] bool has_journal() const { return journal_->size() > 0; }

  // Writes the file whole, and ends its journal.
  void write(Manifest manifest, const std::vector<const Results*>& sources);

  // The same, but then starts a journal for the last launch of `manifest`.
  void begin_launch(Manifest manifest, const std::vector<const Results*>& sources);
  // The frame survives a kill at once, and a crash of the machine after the next sync.
  void append(std::string_view frame);
  // Folds the journal into the file.
  void end_launch(double wall_seconds, double coordinator_seconds);

 private:
  void lock();
  void sync_often(const std::future<void>& end);
  void stop_syncing();

  std::filesystem::path path_;
  std::optional<DiskFile> journal_;
  bool locked_ = false;
  std::promise<void> end_of_launch_;
  std::future<void> syncer_;  // ready before the end only if a sync failed
};

// Throws InputError if the output is one of the inputs, which not even --overwrite may replace.
void check_not_an_input(const std::filesystem::path& output,
                        const std::vector<std::filesystem::path>& inputs);

// Whether there is something to lose at this path. An empty file, as from mktemp, holds nothing.
bool holds_data(const std::filesystem::path& path);

}  // namespace atpomdp::detail

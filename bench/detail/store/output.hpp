#pragma once

#include <filesystem>
#include <functional>
#include <future>
#include <optional>
#include <string_view>

#include <atpomdp/bench/detail/store/lease.hpp>
#include <atpomdp/bench/detail/store/results.hpp>

namespace atpomdp::detail {

// The sole right to write one results file, held as a lock on its journal and as a lease. At every
// moment the file and the journal together hold each stored trial once.
class Output {
 public:
  // Throws InputError if the path cannot be written, or another process is writing it.
  explicit Output(std::filesystem::path path);
  ~Output();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] Lease& lease() { return *lease_; }
  [[nodiscard]] bool has_journal() const { return journal_->size() > 0; }

  // Writes the file whole, and ends its journal.
  void write(Manifest manifest, const std::vector<const Results*>& sources);

  // The same, but then starts a journal for the last launch of `manifest`.
  void begin_launch(Manifest manifest, const std::vector<const Results*>& sources);
  // The frame survives a kill at once, and a crash of the machine after the next sync.
  void append(std::string_view frame);
  // Folds the journal into the file. First `edit` may change the manifest of what is stored.
  void end_launch(const std::function<void(Manifest&, const Results&)>& edit);

 private:
  void lock();
  void replace(const Manifest& manifest, const std::vector<const Results*>& sources);
  [[noreturn]] void give_way() const;
  void sync_often(const std::future<void>& end);
  void stop_syncing();

  std::filesystem::path path_;
  std::optional<DiskFile> journal_;
  std::optional<Lease> lease_;
  std::promise<void> end_of_launch_;
  std::future<void> syncer_;  // ready before the end only if a sync failed
};

// Throws InputError if the output is one of the inputs, which not even --overwrite may replace.
void check_not_an_input(const std::filesystem::path& output,
                        const std::vector<std::filesystem::path>& inputs);

// Whether there is something to lose at this path. An empty file, as from mktemp, holds nothing.
bool holds_data(const std::filesystem::path& path);

}  // namespace atpomdp::detail

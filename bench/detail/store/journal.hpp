#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/disk.hpp>
#include <atpomdp/bench/detail/store/rows.hpp>

// HDF5 cannot be appended to safely, so finished batches go to a file of checksummed frames beside
// the results. A kill can only tear the last frame. docs/results.md gives the layout.
namespace atpomdp::detail {

std::filesystem::path journal_path(const std::filesystem::path& results);

// The first frame. A journal counts only beside the results file that holds the same token, so
// once its rows are folded in, it cannot add them again.
std::string header_frame(const std::string& token);

// `rows` must be consecutive trials of one case. `seconds` is the time since the launch began.
std::string batch_frame(const Rows& rows, double seconds);

// The sound frames of a journal of any version. Only their positions are held in memory.
class JournalReader {
 public:
  // Finds no batches if there is no such file, or it has another token.
  JournalReader(const std::filesystem::path& path, const std::string& token);

  [[nodiscard]] std::int64_t batches() const { return static_cast<std::int64_t>(frames_.size()); }
  [[nodiscard]] std::int64_t trials() const { return trials_; }
  [[nodiscard]] double seconds() const { return seconds_; }

  // In key order. The stream needs this reader.
  [[nodiscard]] RowStream rows(Table table) const;

 private:
  struct Frame {
    TrialKey key;          // of any of its trials: the trials of two frames never interleave
    std::uint64_t offset;  // of its first row
    std::array<std::uint32_t, kTables.size()> counts;
  };

  [[nodiscard]] std::uint64_t bytes_before(std::size_t tables, const Frame& frame) const;
  bool add_batch(const std::string& payload, std::uint64_t offset);

  std::optional<DiskFile> file_;
  std::vector<std::size_t> row_sizes_;  // of each table that the journal's version has
  std::vector<Frame> frames_;
  std::int64_t trials_ = 0;
  double seconds_ = 0;
};

}  // namespace atpomdp::detail

#pragma once

#include <cstdint>

namespace atpomdp::detail {

// The trials with (case + trial) % count == index. So each shard gets its share of every case,
// even with one trial a case, and keeps its trials when more are added.
//
// A shard's own trials of a case are numbered from 0 without gaps. These numbers are slots.
struct Shard {
  std::int64_t index = 0;
  std::int64_t count = 1;

  [[nodiscard]] std::int64_t trial(std::int64_t case_index, std::int64_t slot) const {
    return (index + count - case_index % count) % count + slot * count;
  }
  [[nodiscard]] std::int64_t slot(std::int64_t trial) const { return trial / count; }
  // How many of a case's first `trials` belong here.
  [[nodiscard]] std::int64_t slots(std::int64_t case_index, std::int64_t trials) const {
    return (trials - trial(case_index, 0) + count - 1) / count;
  }

  friend bool operator==(const Shard&, const Shard&) = default;
};

// Consecutive slots of one case.
struct Batch {
  std::int64_t case_index = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;

  friend bool operator==(const Batch&, const Batch&) = default;
};

}  // namespace atpomdp::detail

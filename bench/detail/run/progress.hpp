#pragma once

#include <cstdint>
#include <string>

#include <atpomdp/core/budget_meter.hpp>

namespace atpomdp::detail {

// A bar on standard error. A terminal gets it redrawn in place. A log, or mpirun's pipe, gets a
// line at each tenth of the run and once a minute.
class Progress {
 public:
  Progress(std::int64_t done, std::int64_t total, bool quiet);

  void advance(std::int64_t trials, double seconds_left);
  void finish();

 private:
  void draw(const std::string& ending);

  std::int64_t done_;
  std::int64_t total_;
  bool quiet_;
  bool in_place_;
  Stopwatch elapsed_;
  double drawn_at_ = 0;
  std::int64_t drawn_tenth_ = -1;
};

}  // namespace atpomdp::detail

#pragma once

#include <array>
#include <cstddef>

#include <atpomdp/solvers/detail/bounds/tree.hpp>

namespace atpomdp::detail {

// Shares a search's work among the kinds of round, by what each has lately gained for its work. It
// counts work and never time, so a search repeats.
class Balance {
 public:
  // Of the kinds up to `last`, the one that is furthest behind its share.
  [[nodiscard]] Round next(Round last) const;
  void note(Round round, double gain, double work, Round last);

 private:
  struct Record {
    double credit = 0;
    double gain = 0;
    double work = 0;
    double all_work = 0;
  };

  // By kind. A small search ends before the costlier rounds are first tried.
  std::array<Record, 5> records_{{{}, {}, {.credit = -30}, {.credit = -60}, {.credit = -120}}};
};

}  // namespace atpomdp::detail

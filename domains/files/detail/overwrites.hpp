#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <atpomdp/domains/files/detail/source.hpp>
#include <atpomdp/domains/files/detail/written_rows.hpp>

namespace atpomdp::detail {

// Finds a write to a table that a later, more general one replaces whole. In both formats the last
// write wins, but an author who gives the exception before the rule expects the opposite.
class Overwrites {
 public:
  // `key` has an index or kEvery for each dimension of the table.
  void note(std::span<const Index> key, std::size_t place);
  // Warns of the first such write, if there is one.
  void warn(const Source& source) const;

 private:
  struct Write {
    std::vector<Index> key;
    std::size_t place;
  };

  std::vector<Write> writes_;
};

}  // namespace atpomdp::detail

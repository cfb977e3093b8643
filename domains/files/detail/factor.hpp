#pragma once

#include <cstddef>
#include <initializer_list>

#include <atpomdp/core/sparse_rows.hpp>
#include <atpomdp/domains/files/detail/variables.hpp>

namespace atpomdp::detail {

// A <CondProb> or a <Func> of a POMDPX file, as a sparse table. The columns of a <CondProb> are its
// variables, and those of a <Func> its last parent. A row of probabilities sums to 1, or is empty.
struct Factor {
  Joint rows;
  Joint columns;
  SparseRows table;
  std::size_t place = 0;

  [[nodiscard]] std::span<const Entry> row(const Assignment& values) const {
    return table[rows.index(values)];
  }
  [[nodiscard]] double at(const Assignment& values) const {
    return table.at(rows.index(values), columns.index(values));
  }
};

class FactorReader {
 public:
  FactorReader(const Xml& xml, const Variables& variables) : xml_{xml}, variables_{variables} {}

  // `child` is the role of the variables that the factor defines.
  Factor read(Xml::Node node, Role child, std::initializer_list<Role> parents);

  [[noreturn]] void fail_sum(const Factor& factor, Index row, std::size_t place, double sum) const;

 private:
  const Xml& xml_;
  const Variables& variables_;
  double held_ = 0;  // rows and entries of all factors so far
};

}  // namespace atpomdp::detail

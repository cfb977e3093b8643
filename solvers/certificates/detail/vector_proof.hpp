#pragma once

#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/exact/detail/group.hpp>

namespace atpomdp::detail {

// Says how a checker can rebuild a group's lookahead vectors: which vectors follow each action, and
// which were pruned in favour of which. The search keeps neither, so this builds them again.
class VectorProof {
 public:
  VectorProof(double discount, Certificate& certificate)
      : discount_{discount}, certificate_{certificate} {}

  // The entry for the group's lookahead, which it must have.
  std::size_t entry_for(const Group& group) { return build(group, group.lookahead.depth).entry; }

 private:
  struct Built {
    std::size_t entry = 0;
    std::vector<UpperVectors> sets{};
    UpperVectors merged{};  // empty until an entry follows with this one
  };

  Built& build(const Group& group, int depth);
  const Built& merged(const Group& group, int depth);

  double discount_;
  Certificate& certificate_;
  Arena arena_;
  std::map<std::pair<const Group*, int>, Built> built_;
};

}  // namespace atpomdp::detail

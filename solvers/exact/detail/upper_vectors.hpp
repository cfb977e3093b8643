#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/solvers/exact/detail/group.hpp>

// The arithmetic of lookahead vectors. It only reads groups, so tasks may do it together.
namespace atpomdp::detail {

// Whether at most one of its observations leaves the state in doubt.
bool is_search(const Move& move);
// Where that observation leads. Null if every observation shows the state.
Group* group_in_doubt(const Group::Link& link);
// The vectors that follow a link, to this depth or as near it as they go.
const UpperVectors* vectors_after(const Group::Link& link, int depth);

// One vector for each action of the upper table.
UpperVectors table_vectors(const Group& group, Arena& arena);

// The vectors of a link of search, followed by each of `later`, which are for its group in doubt.
UpperVectors backed_up(const Group& group, Action action, const UpperVectors* later,
                       double discount, Arena& arena);

// Those of all the sets, less any that another is above in every state.
UpperVectors pruned(std::span<const UpperVectors> sets, std::size_t rows, Arena& arena);

// For each vector of the sets in turn, the first of those that are `kept` that is nowhere below it.
std::vector<std::uint32_t> covers_of(std::span<const UpperVectors> sets, const UpperVectors& kept,
                                     std::size_t rows);

}  // namespace atpomdp::detail

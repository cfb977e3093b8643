#pragma once

#include <atpomdp/bench/detail/store/rows.hpp>

// Release 0.1 let two processes write one file where locks are local to a node, and the file then
// holds some trials twice. These keep the first copy of each.
namespace atpomdp::detail {

RowStream without_repeats(const Schema& table, RowStream rows);

// The rows whose trials are not among those of `others`, which is opened only if there is a row.
RowStream without_trials_of(RowStream rows, std::function<RowStream()> open_others);

}  // namespace atpomdp::detail

#pragma once

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/catalog/detail/start.hpp>

namespace atpomdp::detail {

// Reads the spec's history or belief. Throws ModelError, with `history` or `belief` as its key.
Start given_start(const AnyModel& model, const ModelSpec& spec, std::size_t particles);

// Whether every episode of an explicit model begins from one belief, with no terminal state in it.
bool is_fixed(const Start& start, const AnyModel& model);

}  // namespace atpomdp::detail

#pragma once

#include <optional>

// What mpirun or srun says of this process, in its environment.
namespace atpomdp::detail {

// Its rank, if one of them started it.
std::optional<int> launched_rank();
// How many tasks were started with it, itself included.
int launched_tasks();

}  // namespace atpomdp::detail

#include <atpomdp/bench/detail/run/launcher.hpp>

#include <cstdlib>
#include <initializer_list>

namespace atpomdp::detail {
namespace {

std::optional<int> first_variable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return std::atoi(value);
  }
  return std::nullopt;
}

}  // namespace

std::optional<int> launched_rank() {
  return first_variable({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PALS_RANKID"});
}

// A batch script has SLURM_NTASKS too, though nothing has started that many.
int launched_tasks() {
  const bool is_in_step = first_variable({"SLURM_PROCID"}).value_or(0) > 0 ||
                          first_variable({"SLURM_STEP_ID"}).value_or(-1) >= 0;
  return first_variable({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"})
      .value_or(is_in_step ? first_variable({"SLURM_NTASKS"}).value_or(1) : 1);
}

}  // namespace atpomdp::detail

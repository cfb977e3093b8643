#pragma once

#include <string>

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/catalog/catalog.hpp>

namespace atpomdp::detail {

// The text of a short, commented experiment, in which solvers that can serve the model get equal
// time. A program's own solvers are among them. The spec's paths are written as they are.
std::string first_experiment(const Catalog& catalog, const ModelSpec& spec, const AnyModel& model);

}  // namespace atpomdp::detail

#pragma once

#include <atpomdp/python/detail/handle.hpp>
#include <atpomdp/solvers/common/any_solver.hpp>

namespace atpomdp::python {

// A solver that is written in Python. `host` is a Host of _atpomdp/hosting.py, which is given exact
// beliefs if `is_exact`, and otherwise particles. The caller holds the GIL.
AnySolver<AnyModel> class_solver(const Handle& model, nb::handle host, bool is_exact);

void bind_meter(nb::module_& module);

}  // namespace atpomdp::python

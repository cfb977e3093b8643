#pragma once

#include <atpomdp/python/detail/gil.hpp>

// Each adds its part to the module _atpomdp._native, which _native.pyi describes.
namespace atpomdp::python {

void bind_model(nb::module_& module);
void bind_tables(nb::module_& module);
void bind_planning(nb::module_& module);
void bind_suite(nb::module_& module);

}  // namespace atpomdp::python

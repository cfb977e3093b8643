#pragma once

#include <memory>

#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/python/detail/gil.hpp>

// The catalog, as Python reads it and adds to it. All but the first need the GIL.
namespace atpomdp::python {

std::shared_ptr<const Catalog> built_in_catalog();

// From a dict of texts.
Parameters parameters_from(const nb::dict& texts);

// `declaration` is a Declaration of _atpomdp/declarations.py.
void add_python_model(Catalog& catalog, nb::handle declaration);
void add_python_solver(Catalog& catalog, nb::handle declaration);

void bind_catalog(nb::module_& module);

}  // namespace atpomdp::python

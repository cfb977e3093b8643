#include <omp.h>

#include <atpomdp/core/error.hpp>
#include <atpomdp/python/detail/bindings.hpp>
#include <atpomdp/python/detail/catalog.hpp>
#include <atpomdp/python/detail/class_solver.hpp>
#include <atpomdp/python/detail/stream.hpp>

namespace atpomdp::python {
namespace {

// `type` is Python's InputError.
void translate_input_error(const std::exception_ptr& thrown, void* type) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    // A message may quote a file's name, which need not be UTF-8.
    const nb::object message = nb::bytes{error.what()}.attr("decode")("utf-8", "replace");
    const std::string_view key = error.key();
    const nb::handle python_type{static_cast<PyObject*>(type)};
    const nb::object raised = python_type(message);
    if (!key.empty()) raised.attr("key") = nb::str{key.data(), key.size()};
    PyErr_SetObject(python_type.ptr(), raised.ptr());
  }
}

}  // namespace
}  // namespace atpomdp::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind's macro takes the module by value
NB_MODULE(_native, module) {
  using namespace atpomdp::python;
  // Users' models may hold their own Model, in a cycle that the collector cannot see.
  nb::set_leak_warnings(false);
  nb::object input_error = nb::module_::import_("atpomdp._errors").attr("InputError");
  nb::register_exception_translator(&translate_input_error, input_error.release().ptr());

  bind_stream(module);
  bind_model(module);
  bind_tables(module);
  bind_catalog(module);
  bind_meter(module);
  bind_planning(module);
  bind_suite(module);
  module.def("end_threads", [] { omp_pause_resource_all(omp_pause_soft); });
}

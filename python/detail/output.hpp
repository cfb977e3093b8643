#pragma once

#include <nanobind/nanobind.h>
#include <fstream>

#include <atpomdp/python/detail/signals.hpp>

namespace atpomdp::python {

// Calls write(stream) as the poller's work. Raises OSError if the file is not written whole.
template <class Write>
void write_to(const nb::bytes& path, SignalPoller& signals, const Write& write) {
  std::ofstream out{path.c_str()};
  if (out) signals.run([&] { write(out); });
  out.close();
  if (out) return;
  PyErr_SetFromErrnoWithFilename(PyExc_OSError, path.c_str());
  throw nb::python_error{};
}

}  // namespace atpomdp::python

#pragma once

#include <string>
#include <utility>

#include <atpomdp/python/detail/gil.hpp>

namespace atpomdp::python {

// An exception of the user's Python code. It returns to Python whole. The command line shows only
// what(), and stores only its start, so that gives the cause first, and then where it was raised.
class Raised : public nb::python_error {
 public:
  // The caller holds the GIL.
  explicit Raised(nb::python_error&& error)
      : nb::python_error{std::move(error)},
        summary_{
            nb::str{nb::module_::import_("_atpomdp.messages").attr("summary")(value())}.c_str()} {}

  [[nodiscard]] const char* what() const noexcept override { return summary_.c_str(); }

 private:
  std::string summary_;
};

// Calls the user's code, under the GIL.
template <class... Arguments>
nb::object call_user(nb::handle function, Arguments&&... arguments) {
  try {
    return function(std::forward<Arguments>(arguments)...);
  } catch (nb::python_error& error) {
    throw Raised{std::move(error)};
  }
}

}  // namespace atpomdp::python

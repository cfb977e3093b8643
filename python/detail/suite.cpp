// The command line, with Python's models and solvers in its catalog.
#include <atpomdp/python/detail/bindings.hpp>

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <pthread.h>
#include <cstdio>
#include <iostream>
#include <optional>

#include <atpomdp/python/detail/catalog.hpp>
#ifndef ATPOMDP_SUITE_LACKS
#include <atpomdp/bench/suite.hpp>
#endif

namespace atpomdp::python {
namespace {

using namespace nb::literals;

#ifdef ATPOMDP_SUITE_LACKS

int run_suite(const nb::list& /*models*/, const nb::list& /*solvers*/,
              const std::vector<nb::bytes>& /*words*/) {
  std::fputs("error: this copy of atpomdp was built without " ATPOMDP_SUITE_LACKS
             ", so it plans but runs no experiments. Install the libraries of the group `suite` in "
             "cmake/debian-packages.txt, with MPI for several ranks, and then `pip install "
             "--force-reinstall .`\n",
             stderr);
  return 2;
}

#else

// The suite forks, for fingerprints and isolated trials, and the child may run Python. So the fork
// must hold the GIL and tell the interpreter, as os.fork() does.
class ForksForPython {
 public:
  ForksForPython() {
    [[maybe_unused]] static const int registered = ::pthread_atfork(
        &before, [] { after(&PyOS_AfterFork_Parent); }, [] { after(&PyOS_AfterFork_Child); });
    current = this;
  }
  ForksForPython(const ForksForPython&) = delete;
  ForksForPython& operator=(const ForksForPython&) = delete;
  ~ForksForPython() { current = nullptr; }

 private:
  static void before() {
    // A thread that holds the GIL is forking from Python, which does all this itself.
    if (current == nullptr || PyGILState_Check() != 0) return;
    current->gil_.emplace();
    PyOS_BeforeFork();
  }

  static void after(void (*tell_python)()) {
    if (current == nullptr || !current->gil_) return;
    tell_python();
    current->gil_.reset();
  }

  static inline thread_local ForksForPython* current = nullptr;
  std::optional<WithGil> gil_;
};

int run_suite(const nb::list& models, const nb::list& solvers,
              const std::vector<nb::bytes>& words) {
  Suite suite{{.compiler = "Python " PY_VERSION,
               .flags = ATPOMDP_PROGRAM_FLAGS,
               .is_optimised = ATPOMDP_IS_OPTIMISED}};
  for (const nb::handle model : models) add_python_model(suite.catalog(), model);
  for (const nb::handle solver : solvers) add_python_solver(suite.catalog(), solver);
  std::vector<const char*> arguments;
  arguments.reserve(words.size());
  for (const nb::bytes& word : words) arguments.push_back(word.c_str());

  const WithoutGil released;
  const ForksForPython forks;
  const int code = suite.main(static_cast<int>(arguments.size()), arguments.data());
  std::cout.flush();
  std::fflush(nullptr);
  return code;
}

#endif

}  // namespace

void bind_suite(nb::module_& module) {
  module.def("run_suite", &run_suite, "models"_a, "solvers"_a, "words"_a);
}

}  // namespace atpomdp::python

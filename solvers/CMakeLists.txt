find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(Threads REQUIRED)

# Each folder of solvers, in the order that `list` shows. Its detail/entries.hpp declares them.
set(solver_folders
  exact
  sparse_pft
  pomcp
  pomcpow
  pft_dpw
  despot
  aems
  policy
  qmdp
  random
)

set(patterns "")
foreach(folder certificates common detail leaves skipping ${solver_folders})
  list(APPEND patterns "${folder}/*.cpp")
endforeach()
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
atpomdp_library(solvers ${sources})
target_link_libraries(atpomdp_solvers
  PUBLIC atpomdp::core absl::flat_hash_map absl::flat_hash_set Threads::Threads
  PRIVATE absl::strings fmt::fmt pugixml::pugixml $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

list(TRANSFORM solver_folders REPLACE "(.+)" "#include <atpomdp/solvers/\\1/detail/entries.hpp>"
     OUTPUT_VARIABLE includes)
list(TRANSFORM solver_folders REPLACE "(.+)" "  add_\\1_solvers(add)" OUTPUT_VARIABLE calls)
list(JOIN includes "\n" includes)
list(JOIN calls ";\n" calls)
configure_file(detail/built_in_solvers.hpp.in
               "${ATPOMDP_INCLUDE_DIR}/atpomdp/detail/built_in_solvers.hpp" @ONLY)

atpomdp_test(solvers SHARED_SUITES reference
  SOURCES tests/bounds_test.cpp tests/exact_test.cpp tests/opponents_test.cpp tests/pomcp_test.cpp
          tests/reference_test.cpp tests/sparse_pft_test.cpp
  LIBRARIES atpomdp::solvers atpomdp::domains)
# It is slow, so it runs beside the rest.
atpomdp_test(skipping SOURCES tests/skipping_test.cpp
             LIBRARIES atpomdp::solvers atpomdp::domains)
# All that runs on more than one thread, for ThreadSanitizer.
atpomdp_test(tasks SOURCES tests/tasks_test.cpp LIBRARIES atpomdp::solvers atpomdp::domains)

find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

atpomdp_library(solvers
  qmdp.cpp solver.cpp tracker.cpp
  bounds/graphviz.cpp bounds/lower_table.cpp bounds/refiner.cpp bounds/upper_table.cpp
  exact/at_exact.cpp exact/belief_graph.cpp exact/exact.cpp exact/group.cpp exact/stepper.cpp
  exact/supports.cpp exact/topology_bounds.cpp
  pomcp/progressive_topology.cpp pomcp/rollout.cpp
  skipping/audit.cpp skipping/check.cpp skipping/lookahead.cpp skipping/posterior.cpp
  skipping/ratio.cpp
  sparse_pft/options.cpp)
target_link_libraries(atpomdp_solvers
  PUBLIC atpomdp::core absl::flat_hash_map absl::flat_hash_set Threads::Threads
  PRIVATE fmt::fmt)

atpomdp_test(solvers SHARED_SUITE
  SOURCES tests/exact_test.cpp tests/pomcp_test.cpp tests/reference_test.cpp tests/skipping_test.cpp
          tests/sparse_pft_test.cpp
  LIBRARIES atpomdp::solvers atpomdp::domains)
# All that runs on more than one thread, for ThreadSanitizer.
atpomdp_test(tasks SOURCES tests/tasks_test.cpp LIBRARIES atpomdp::solvers)
